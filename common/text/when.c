#include "common/text/when.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "common/text/decimal.h"
#include "common/text/units.h"

static bool not_a_time(const char *text, struct error *error)
{
    return fail(error, ERROR_INVALID_FIELD,
                "\"%.40s\" is not a time; write Unix seconds, now, +90m or 2027-01-02T06:00:00Z",
                text);
}

/* A fraction too fine to keep must still round up for a release and down for a deadline. */
static int64_t to_micros(struct decimal seconds)
{
    bool exact = false;
    int64_t micros = decimal_scale(seconds, MICROS, &exact);
    return !exact && micros % MICROS == 0 ? micros + 1 : micros;
}

/* Reads exactly `digits` digits, and then one of `separators` if any are given. */
static bool scan_field(const char **text, int digits, const char *separators, int *value)
{
    *value = 0;
    for (; digits > 0; digits--, ++*text) {
        if (**text < '0' || **text > '9')
            return false;
        *value = *value * 10 + (**text - '0');
    }
    if (!separators)
        return true;
    return **text && strchr(separators, *(*text)++);
}

static bool scan_offset(const char *text, int *seconds)
{
    int hours = 0;
    int minutes = 0;
    char sign = *text++;
    if (sign != 'Z' && sign != 'z' &&
        !((sign == '+' || sign == '-') && scan_field(&text, 2, ":", &hours) &&
          scan_field(&text, 2, NULL, &minutes)))
        return false;
    *seconds = (sign == '-' ? -60 : 60) * (hours * 60 + minutes);
    return !*text && hours < 24 && minutes < 60;
}

static bool scan_calendar(const char **text, struct tm *date, int64_t *fraction)
{
    if (!scan_field(text, 4, "-", &date->tm_year) || !scan_field(text, 2, "-", &date->tm_mon) ||
        !scan_field(text, 2, "Tt ", &date->tm_mday) || !scan_field(text, 2, ":", &date->tm_hour) ||
        !scan_field(text, 2, ":", &date->tm_min) || !scan_field(text, 2, NULL, &date->tm_sec))
        return false;
    date->tm_year -= 1900;
    date->tm_mon -= 1;
    if (**text != '.')
        return true;
    const char *end = *text + 1 + strspn(*text + 1, "0123456789");
    struct decimal number;
    if (!decimal_scan(text, &number) || *text != end)
        return false;
    *fraction = to_micros(number);
    return true;
}

static bool parse_rfc3339(const char *text, int64_t *micros, struct error *error)
{
    const char *at = text;
    struct tm date = {0};
    int64_t fraction = 0;
    int offset = 0;
    if (!scan_calendar(&at, &date, &fraction))
        return not_a_time(text, error);
    if (!*at)
        return fail(error, ERROR_INVALID_FIELD, "\"%.40s\" needs an offset, such as Z or +01:00",
                    text);
    if (!scan_offset(at, &offset))
        return not_a_time(text, error);

    int second = date.tm_sec; /* set aside, since a leap second would carry into the minute */
    date.tm_sec = 0;
    struct tm normal = date;
    int64_t time = (int64_t)timegm(&normal) + second - offset;
    if (normal.tm_mon != date.tm_mon || normal.tm_mday != date.tm_mday ||
        normal.tm_hour != date.tm_hour || second > 60)
        return fail(error, ERROR_INVALID_FIELD, "\"%.40s\" is not in the calendar", text);
    if (time < 0 || time > TIME_MAX)
        return fail(error, ERROR_INVALID_FIELD, "%.40s is outside the years 1970 to 9999", text);
    *micros = time * MICROS + fraction;
    return true;
}

bool when_parse(const char *text, struct when *when, struct error *error)
{
    *when = (struct when){WHEN_RELATIVE, 0};
    if (strcasecmp(text, "now") == 0)
        return true;
    if (text[0] == '+')
        return duration_parse(text + 1, &when->micros, error);

    when->kind = WHEN_ABSOLUTE;
    const char *at = text;
    struct decimal number;
    if (!decimal_scan(&at, &number) || *at)
        return parse_rfc3339(text, &when->micros, error);
    when->micros = to_micros(number);
    if (when->micros / MICROS > TIME_MAX)
        return fail(error, ERROR_INVALID_FIELD,
                    "%.40s is after the year 9999; times are in seconds, and this is most likely "
                    "in milliseconds",
                    text);
    return true;
}

const char *when_format(struct when when, char text[WHEN_TEXT_SIZE])
{
    const char *sign = when.kind == WHEN_RELATIVE ? "+" : "";
    if (when.kind == WHEN_LATEST)
        snprintf(text, WHEN_TEXT_SIZE, "latest");
    else if (when.kind == WHEN_AT_ONCE)
        snprintf(text, WHEN_TEXT_SIZE, "at_once");
    else if (when.kind == WHEN_RELATIVE && when.micros == 0)
        snprintf(text, WHEN_TEXT_SIZE, "now");
    else if (when.micros % MICROS == 0)
        snprintf(text, WHEN_TEXT_SIZE, "%s%" PRId64, sign, when.micros / MICROS);
    else
        snprintf(text, WHEN_TEXT_SIZE, "%s%" PRId64 ".%06" PRId64, sign, when.micros / MICROS,
                 when.micros % MICROS);
    return text;
}

static int64_t unix_micros(struct when when, int64_t now_ms)
{
    return when.micros + (when.kind == WHEN_RELATIVE ? now_ms * 1000 : 0);
}

int64_t when_round_up(struct when when, int64_t now_ms)
{
    return divide_up(unix_micros(when, now_ms), MICROS);
}

int64_t when_round_down(struct when when, int64_t now_ms)
{
    return unix_micros(when, now_ms) / MICROS;
}

const char *time_format_utc(int64_t time, char text[WHEN_TEXT_SIZE])
{
    struct tm date;
    if (!gmtime_r(&(time_t){time}, &date) || !strftime(text, WHEN_TEXT_SIZE, "%FT%TZ", &date))
        snprintf(text, WHEN_TEXT_SIZE, "%" PRId64, time);
    return text;
}
