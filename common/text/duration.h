/* Lengths of time as people write them. */
#ifndef TEXT_DURATION_H
#define TEXT_DURATION_H

#include "common/base/error.h"
#include "common/model/stages.h"
#include "common/text/decimal.h"

#define MICROS INT64_C(1000000) /* in a second */

/*
 * "90", "1.5s", "1h30m", "2 days", Slurm's "01:30:00" and "1-12", or ISO 8601's "PT1H". The result
 * is rounded up, and may be 0. A failure is an ERROR_INVALID_FIELD that quotes the text.
 */
bool duration_parse(const char *text, int64_t *micros, struct error *error);

/* Exact text that reads back as the same duration. Returns `text`. */
const char *duration_format(int64_t seconds, char text[UNITS_TEXT_SIZE]);

#endif
