/* Decimal numbers read exactly, so that "2.5G" and 9007199254740993 never pass through a double. */
#ifndef TEXT_DECIMAL_H
#define TEXT_DECIMAL_H

#include <stdbool.h>
#include <stdint.h>

#define UNITS_TEXT_SIZE 48 /* room for any number, amount or duration as text */

/* digits * 10^exponent, and a little more if `inexact`. */
struct decimal {
    uint64_t digits;
    int exponent;
    bool inexact; /* there were more digits than fit */
};

/* The first character that is no space or tab. */
const char *skip_blanks(const char *text);

/* Reads an unsigned number such as 12, .5 or 1e6, and moves `*text` past it. */
bool decimal_scan(const char **text, struct decimal *number);

/*
 * number * unit, rounded down, or INT64_MAX if that is too large. `*exact` says whether nothing
 * was rounded away.
 */
int64_t decimal_scale(struct decimal number, uint64_t unit, bool *exact);

/* The same for number * unit / divisor. */
int64_t decimal_convert(struct decimal number, uint64_t unit, uint64_t divisor, bool *exact);

#endif
