/*
 * Weights and counts, beside amounts and durations, as people write them. A failure is an
 * ERROR_INVALID_FIELD that quotes the text; the caller adds the field or the place.
 */
#ifndef TEXT_UNITS_H
#define TEXT_UNITS_H

#include "common/text/amount.h"
#include "common/text/duration.h"

bool weight_parse(const char *text, double *weight, struct error *error);

/* A plain whole number in a range, for counts and seeds. */
bool integer_parse(const char *text, int64_t least, int64_t most, int64_t *value,
                   struct error *error);

/* Exact text that reads back as the same number. Returns `text`. */
const char *number_format(double number, char text[UNITS_TEXT_SIZE]);

#endif
