/* The dates of a series, and each one's release and deadline. */
#ifndef SERIES_CALENDAR_H
#define SERIES_CALENDAR_H

#include "client/ctl/usage/options.h"

/* A day is a local date, counted from 1 January 1970. */
struct calendar {
    int64_t first_day;
    int64_t end_day;   /* the first that is left out */
    unsigned weekdays; /* bit 0 stands for Sunday */
    int64_t release;   /* these two are clock readings, in seconds after a day's 00:00 */
    int64_t deadline;
};

struct occurrence {
    char date[16]; /* YYYY-MM-DD */
    int64_t release;
    int64_t deadline;
};

/* From --every, --for, --release and --deadline. Exits on wrong usage. */
struct calendar calendar_from_options(const struct invocation *call);
bool calendar_includes(const struct calendar *calendar, int64_t day);
struct occurrence calendar_occurrence(const struct calendar *calendar, int64_t day);

#endif
