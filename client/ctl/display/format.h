/* Values for people. Each result lasts as long as the expression that asks for it. */
#ifndef DISPLAY_FORMAT_H
#define DISPLAY_FORMAT_H

#include <stdbool.h>

#include "client/ctl/display/output.h"

struct phrase {
    char text[1024];
};

/* In the local zone, by a pattern of strftime. */
struct phrase format_local(int64_t time, const char *pattern);

/* "2027-01-02 06:00:00 CET"; and the same followed by "(in 2h5m)". */
struct phrase format_time(int64_t time);
struct phrase format_moment(int64_t time);

/* "in 2h5m", "3s ago" or "now". */
struct phrase format_distance(int64_t time);

/* "14:05", or "14:05:30" if it has seconds. On another day the date comes first. */
struct phrase format_clock(int64_t time);

/* For a narrow column: "14:05" today, "Sat 14:05" on a day that is near, and else "Jan 02 14:05".
 */
struct phrase format_minute(int64_t time);
struct phrase format_duration(int64_t seconds);

/* To the minute from ten minutes on, and to the hour from a day on. */
struct phrase format_rough_duration(int64_t seconds);
struct phrase format_amount(int64_t amount);

/* Rounded to three digits, for an axis. */
struct phrase format_rough_amount(int64_t amount);
struct phrase format_weight(double weight);

/* A sentence from the daemon, with its times in the local zone. */
struct phrase format_message(const char *message);

/* A window's proven gap. */
struct phrase format_gap(const struct admit_value *window);

/* A member's text, or "" if there is none. */
const char *text_of(const struct admit_value *object, const char *name);
bool text_is(const struct admit_value *object, const char *name, const char *text);

/* For a job's state or an event's type. */
enum colour state_colour(const char *state);

#endif
