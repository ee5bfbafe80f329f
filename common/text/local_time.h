/* Dates as people and spreadsheets write them, in the local time zone unless they name another. */
#ifndef TEXT_LOCAL_TIME_H
#define TEXT_LOCAL_TIME_H

#include "common/text/when.h"

#define DAY_SECONDS INT64_C(86400)

/*
 * Takes what when_parse takes, and also "2027-01-02 06:00", "2.1.2027 6:00", "1/25/2027 6:00 PM"
 * and "2 Jan 2027". A date that reads two ways, and a local time that occurs twice or never, fail.
 */
bool local_time_parse(const char *text, struct when *when, struct error *error);

/* The same, and a clock time such as "06:00" is the next one after `now`, in Unix seconds. */
bool local_time_parse_next(const char *text, int64_t now, struct when *when, struct error *error);

/* The same, but a clock time is the last one at or before `now`. */
bool local_time_parse_last(const char *text, int64_t now, struct when *when, struct error *error);

/* How far the clock must go on from `now` to show this time: 1 s to a day. 0 for any other text. */
int64_t clock_time_ahead(const char *text, int64_t now);

/* The seconds since 00:00, up to DAY_SECONDS. Fails unless it is a clock time with no zone. */
bool clock_time_parse(const char *text, int64_t *seconds);

/* The Unix time at which a date ends. Fails unless the text is a date alone. */
bool local_date_end(const char *text, int64_t *end);

/*
 * The Unix time at which the local clock shows `wall`, a reading that is counted as if it were
 * UTC. If it shows that twice, this is the first time. If the clock skips it, this is as much later
 * as the clock jumps.
 */
int64_t local_wall_instant(int64_t wall);

#endif
