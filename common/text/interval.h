/* A start and an end as people type them. Each can decide which day the other means. */
#ifndef TEXT_INTERVAL_H
#define TEXT_INTERVAL_H

#include "common/text/when.h"

struct typed_time {
    const char *field; /* what an error calls it, such as "release" or "--from" */
    const char *text;  /* NULL if it was not given, and `when` is then unset */
    struct when when;  /* the result */
};

struct time_rules {
    int64_t now_ms;
    /* Unless this is set, 2200 and 20261221 are refused: as Unix times they fall in 1970. */
    bool counts_from_zero;
    const char *advice; /* added to that refusal; may be NULL */
};

/*
 * Each text is what local_time_parse takes, or a clock time such as "06:00".
 * - A clock time as the start is the next one, unless the interval is under way: at 23:00,
 *   "22:00" to "06:00" began an hour ago.
 * - A clock time as the end is the first one after the start, or after now if there is no start.
 * - A date alone is its 00:00. As the end of an interval that starts on that date, it is its 24:00.
 */
bool interval_parse(struct typed_time *start, struct typed_time *end,
                    const struct time_rules *rules, struct error *error);

/* Whether it lies after 0 and before the year 2000, which nobody means as a Unix time. */
bool when_is_ancient(struct when when);

/* Whether it is a number that a spreadsheet would use for a date from 2000 to 2099. */
bool when_is_day_number(struct when when);

#endif
