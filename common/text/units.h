/*
 * Amounts, durations and weights as people write them. A failure is an ERROR_INVALID_FIELD that
 * quotes the text; the caller adds the field or the place.
 */
#ifndef TEXT_UNITS_H
#define TEXT_UNITS_H

#include "common/base/error.h"
#include "common/model/stages.h"

#define MICROS INT64_C(1000000) /* in a second */
#define UNITS_TEXT_SIZE 48

/* A whole number from `least` to 2^53: "90", "2.5G", "4Gi". */
bool amount_parse(const char *text, int64_t least, int64_t *amount, struct error *error);

/* "90", "1.5s", "1h30m", "2d", "50ms", in microseconds, rounded up. It may be 0. */
bool duration_parse(const char *text, int64_t *micros, struct error *error);

bool weight_parse(const char *text, double *weight, struct error *error);

/* A plain whole number in a range, for counts and seeds. */
bool integer_parse(const char *text, int64_t least, int64_t most, int64_t *value,
                   struct error *error);

/* These are exact, read back as the same value, and return `text`. */
const char *amount_format(int64_t amount, char text[UNITS_TEXT_SIZE]);
const char *duration_format(int64_t seconds, char text[UNITS_TEXT_SIZE]);
const char *number_format(double number, char text[UNITS_TEXT_SIZE]);

#endif
