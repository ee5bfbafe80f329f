#include "client/ctl/series/calendar.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "common/base/alloc.h"
#include "common/base/clock.h"
#include "common/text/local_time.h"
#include "common/text/units.h"

enum {
    THURSDAY = 4, /* the weekday of 1 January 1970 */
    DEFAULT_DAYS = 7,
    MOST_DAYS = 3660,
    /* Without a deadline, a release this long ago is still today's, as for a timer that is late. */
    LATENESS_SECONDS = 600,
};

static unsigned weekdays_named(const char *word)
{
    static const struct {
        const char *name;
        unsigned weekdays;
    } names[] = {
        {"sunday", 0x01},   {"monday", 0x02},   {"tuesday", 0x04},  {"wednesday", 0x08},
        {"thursday", 0x10}, {"friday", 0x20},   {"saturday", 0x40}, {"day", 0x7f},
        {"night", 0x7f},    {"weekdays", 0x3e}, {"weekends", 0x41},
    };
    size_t length = strlen(word);
    unsigned found = 0;
    for (size_t i = 0; length >= 3 && i < COUNT_OF(names); i++) {
        if (strncasecmp(word, names[i].name, length) != 0)
            continue;
        if (found)
            return 0; /* such as "week" */
        found = names[i].weekdays;
    }
    return found;
}

static unsigned read_weekdays(const struct invocation *call)
{
    char *copy = xstrdup(call->options[OPT_EVERY]);
    char *rest = NULL;
    unsigned weekdays = 0;
    bool valid = true;
    for (char *word = strtok_r(copy, ", ", &rest); word; word = strtok_r(NULL, ", ", &rest)) {
        valid &= weekdays_named(word) != 0;
        weekdays |= weekdays_named(word);
    }
    free(copy);
    if (!valid || !weekdays)
        usage_error(call, "--every takes day, weekday, weekend, or days such as mon,thu");
    return weekdays;
}

static int64_t read_days(const struct invocation *call)
{
    const int64_t day_ms = DAY_SECONDS * 1000;
    int64_t ms = option_milliseconds(call, OPT_FOR, DEFAULT_DAYS * day_ms);
    if (ms < day_ms || ms % day_ms != 0 || ms / day_ms > MOST_DAYS)
        usage_error(call, "--for takes from 1 to %d whole days, such as 30d or 4w", MOST_DAYS);
    return ms / day_ms;
}

/* What the local clock shows at a Unix time, counted as if it were UTC. */
static int64_t reading_at(int64_t time)
{
    struct tm fields;
    return time + (localtime_r(&(time_t){time}, &fields) ? fields.tm_gmtoff : 0);
}

/*
 * A clock time is taken as typed, since it may not occur today. Any other release names the first
 * date too. Without a release, each job may start at 00:00.
 */
static bool read_release(const struct invocation *call, int64_t now_ms, struct calendar *calendar)
{
    const char *text = call->options[OPT_RELEASE];
    if (!text || clock_time_parse(text, &calendar->release))
        return false;
    int64_t reading = reading_at(when_round_up(option_time(call, OPT_RELEASE), now_ms));
    calendar->first_day = reading / DAY_SECONDS;
    calendar->release = reading % DAY_SECONDS;
    return true;
}

/* Without a deadline, a job must end before the next day's is released. */
static int64_t read_deadline(const struct invocation *call, const struct calendar *calendar,
                             bool is_dated)
{
    const char *text = call->options[OPT_DEADLINE];
    int64_t clock = calendar->release;
    if (!text || clock_time_parse(text, &clock))
        return clock > calendar->release ? clock : clock + DAY_SECONDS;
    struct when deadline = option_time(call, OPT_DEADLINE);
    int64_t seconds = deadline.micros / MICROS;
    if (deadline.kind == WHEN_ABSOLUTE && !is_dated)
        usage_error(call, "with --every, --deadline is each job's, such as 06:00; --for says when "
                          "the series ends");
    int64_t reading = deadline.kind == WHEN_RELATIVE
                          ? calendar->release + seconds
                          : reading_at(seconds) - calendar->first_day * DAY_SECONDS;
    if (reading <= calendar->release)
        usage_error(call, "--deadline must be after --release");
    return reading;
}

/* The day whose interval is under way, or else the next to come. */
static int64_t current_day(const struct invocation *call, const struct calendar *calendar,
                           int64_t now)
{
    int64_t day = reading_at(now) / DAY_SECONDS - 1;
    bool by_deadline = call->options[OPT_DEADLINE] || !call->options[OPT_RELEASE];
    for (;; day++) {
        struct occurrence occurrence = calendar_occurrence(calendar, day);
        if (now < (by_deadline ? occurrence.deadline : occurrence.release + LATENESS_SECONDS))
            return day;
    }
}

struct calendar calendar_from_options(const struct invocation *call)
{
    int64_t now_ms = clock_wall_ms();
    struct calendar calendar = {.weekdays = read_weekdays(call)};
    bool is_dated = read_release(call, now_ms, &calendar);
    calendar.deadline = read_deadline(call, &calendar, is_dated);
    if (!is_dated)
        calendar.first_day = current_day(call, &calendar, now_ms / 1000);
    calendar.end_day = calendar.first_day + read_days(call);
    return calendar;
}

bool calendar_includes(const struct calendar *calendar, int64_t day)
{
    return calendar->weekdays & 1U << ((day + THURSDAY) % 7);
}

struct occurrence calendar_occurrence(const struct calendar *calendar, int64_t day)
{
    int64_t midnight = day * DAY_SECONDS;
    struct occurrence occurrence = {.release = local_wall_instant(midnight + calendar->release),
                                    .deadline = local_wall_instant(midnight + calendar->deadline)};
    /* The clocks' jump can carry a release past its deadline. The interval then moves as a whole.
     */
    if (occurrence.deadline <= occurrence.release)
        occurrence.deadline = occurrence.release + calendar->deadline - calendar->release;
    struct tm fields;
    if (gmtime_r(&(time_t){midnight}, &fields))
        strftime(occurrence.date, sizeof occurrence.date, "%F", &fields);
    return occurrence;
}
