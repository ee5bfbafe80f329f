#include "common/text/duration.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "common/base/alloc.h"

#define DIGITS "0123456789"
#define MINUTE (60 * MICROS)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)
#define LONGEST (TIME_MAX * MICROS)

static const struct {
    const char *names[5];
    int64_t micros;
} time_units[] = {
    {{"w", "week", "weeks"}, 7 * DAY},
    {{"d", "day", "days"}, DAY},
    {{"h", "hr", "hrs", "hour", "hours"}, HOUR},
    {{"m", "min", "mins", "minute", "minutes"}, MINUTE},
    {{"s", "sec", "secs", "second", "seconds"}, MICROS},
    {{"ms"}, 1000},
};

/* The sum stops just above LONGEST. */
static void add_part(int64_t *total, struct decimal number, int64_t unit)
{
    bool exact = false;
    int64_t part = min64(decimal_scale(number, (uint64_t)unit, &exact), LONGEST + 1);
    *total = min64(*total + part + !exact, LONGEST + 1);
}

/* The unit whose name is the first `length` letters, or 0. */
static int64_t unit_named(const char *text, size_t length)
{
    for (size_t i = 0; i < COUNT_OF(time_units); i++) {
        for (size_t k = 0; k < COUNT_OF(time_units[i].names); k++) {
            const char *name = time_units[i].names[k];
            if (name && strlen(name) == length && strncasecmp(text, name, length) == 0)
                return time_units[i].micros;
        }
    }
    return 0;
}

static int64_t scan_unit(const char **text)
{
    const char *name = *text;
    while (isalpha((unsigned char)**text))
        ++*text;
    return unit_named(name, (size_t)(*text - name));
}

/* "1h30m", with the largest unit first. A number alone counts seconds. */
static bool read_units(const char *at, int64_t *total)
{
    int64_t previous = INT64_MAX;
    do {
        struct decimal number;
        if (!decimal_scan(&at, &number))
            return false;
        at = skip_blanks(at);
        int64_t unit = !*at && previous == INT64_MAX ? MICROS : scan_unit(&at);
        if (!unit || unit >= previous)
            return false;
        add_part(total, number, unit);
        previous = unit;
        at = skip_blanks(at);
    } while (*at);
    return true;
}

/* What follows the P of ISO 8601. Before the T, an M counts months, which have no fixed length. */
static bool read_iso(const char *at, int64_t *total)
{
    int64_t previous = INT64_MAX;
    bool after_t = false;
    do {
        struct decimal number;
        if (!after_t && (*at == 'T' || *at == 't')) {
            after_t = true;
            at++;
        }
        int64_t unit = decimal_scan(&at, &number) && *at ? unit_named(at++, 1) : 0;
        if (!unit || unit >= previous || after_t != (unit < DAY))
            return false;
        add_part(total, number, unit);
        previous = unit;
    } while (*skip_blanks(at));
    return true;
}

/* Slurm writes "2-" before the hours, and Python "2 days, ". */
static bool take_days(const char **text, int64_t *total)
{
    struct decimal days;
    const char *at = *text;
    const char *end = at + strspn(at, DIGITS);
    if (!decimal_scan(&at, &days) || at != end)
        return false;
    if (*at == '-') {
        at++;
    } else {
        at = skip_blanks(at);
        if (scan_unit(&at) != DAY)
            return false;
        at = skip_blanks(at + (*at == ','));
    }
    add_part(total, days, DAY);
    *text = at;
    return true;
}

/* Hours, then minutes and seconds of two digits each. Returns how many of the three it read. */
static size_t read_clock(const char *at, int64_t *total)
{
    static const int64_t units[] = {HOUR, MINUTE, MICROS};
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        struct decimal number;
        size_t digits = strspn(at, DIGITS);
        const char *end = at + digits;
        if (units[i] == MICROS && *end == '.')
            end += 1 + strspn(end + 1, DIGITS);
        if ((i > 0 && digits != 2) || !decimal_scan(&at, &number) || at != end)
            return 0;
        add_part(total, number, units[i]);
        if (*at != ':')
            return *skip_blanks(at) ? 0 : i + 1;
        at++;
    }
    return 0;
}

static bool not_a_duration(const char *text, struct error *error)
{
    return fail(error, ERROR_INVALID_FIELD,
                "\"%.40s\" is not a duration; write it like 90s, 1h30m, 2d or 01:30:00", text);
}

static bool parse_clock(const char *text, int64_t *total, struct error *error)
{
    const char *at = skip_blanks(text);
    bool has_days = take_days(&at, total);
    bool is_slurm = has_days && at[-1] == '-';
    size_t parts = read_clock(at, total);
    if (parts == 2 && !has_days)
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.40s\" is ambiguous: it may be hours and minutes, or minutes and seconds; "
                    "write it like 1h30m or 01:30:00",
                    text);
    /* After its days Slurm lets the minutes and seconds go. "2027-01" is a month, though. */
    return parts == 3 || (parts && is_slurm && strspn(skip_blanks(text), DIGITS) < 4) ||
           not_a_duration(text, error);
}

bool duration_parse(const char *text, int64_t *micros, struct error *error)
{
    const char *at = skip_blanks(text);
    int64_t total = 0;
    if (*at == '-')
        return fail(error, ERROR_INVALID_FIELD, "%.40s is negative", text);
    if (strchr(at, ':') || at[strspn(at, DIGITS)] == '-') {
        if (!parse_clock(text, &total, error))
            return false;
    } else if (*at == 'P' || *at == 'p' ? !read_iso(at + 1, &total) : !read_units(at, &total)) {
        return not_a_duration(text, error);
    }
    if (total > LONGEST)
        return fail(error, ERROR_INVALID_FIELD, "%.40s lasts beyond the year 9999", text);
    *micros = total;
    return true;
}

const char *duration_format(int64_t seconds, char text[UNITS_TEXT_SIZE])
{
    const int64_t parts[] = {seconds / 86400, seconds / 3600 % 24, seconds / 60 % 60, seconds % 60};
    int length = 0;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (parts[i] > 0)
            length += snprintf(text + length, (size_t)(UNITS_TEXT_SIZE - length), "%" PRId64 "%c",
                               parts[i], "dhms"[i]);
    if (length == 0)
        snprintf(text, UNITS_TEXT_SIZE, "%" PRId64 "s", seconds);
    return text;
}
