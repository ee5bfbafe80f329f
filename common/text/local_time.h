/* Dates as people and spreadsheets write them, in the local time zone unless they name another. */
#ifndef TEXT_LOCAL_TIME_H
#define TEXT_LOCAL_TIME_H

#include "common/text/when.h"

/*
 * Takes what when_parse takes, and also "2027-01-02 06:00", "2.1.2027 6:00", "1/25/2027 6:00 PM"
 * and "2 Jan 2027". A date that reads two ways, and a local time that occurs twice or never, fail.
 */
bool local_time_parse(const char *text, struct when *when, struct error *error);

/* The same, and a time of day such as "06:00" is the next one after `now`, in Unix seconds. */
bool local_time_parse_next(const char *text, int64_t now, struct when *when, struct error *error);

#endif
