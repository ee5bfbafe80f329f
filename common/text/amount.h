/*
 * Amounts as people write them. A failure is an ERROR_INVALID_FIELD that quotes the text; the
 * caller adds the field or the place.
 */
#ifndef TEXT_AMOUNT_H
#define TEXT_AMOUNT_H

#include "common/base/error.h"
#include "common/model/stages.h"
#include "common/text/decimal.h"

enum amount_kind {
    AMOUNT_LEVEL,  /* what is held at one moment: a demand or a capacity */
    AMOUNT_VOLUME, /* a level times seconds */
};

/* A whole number from `least` to 2^53: "90", "2.5G", "4Gi". */
bool amount_parse(const char *text, int64_t least, int64_t *amount, struct error *error);

/* Whether it is a number of bits or bytes, such as "16GB" or "10Gbit/s". */
bool amount_has_unit(const char *text);

/*
 * Takes what amount_parse takes, and also converts bits and bytes to a pool's `unit`, such as
 * "bit/s" or "MiB". The unit is NULL if it is not known.
 */
bool amount_parse_in(const char *text, const char *unit, enum amount_kind kind, int64_t least,
                     int64_t *amount, struct error *error);

/* Exact text that reads back as the same amount. Returns `text`. */
const char *amount_format(int64_t amount, char text[UNITS_TEXT_SIZE]);

#endif
