#include "common/text/local_time.h"

#include <ctype.h>
#include <string.h>
#include <time.h>

#include "common/base/alloc.h"
#include "common/text/text_file.h"
#include "common/text/units.h"

struct written_time {
    struct tm fields;
    bool either_order; /* day and month could be swapped */
    bool has_clock;
    bool has_offset;
    int offset;
};

static bool take_word(const char **text, const char *word)
{
    bool found = strncasecmp(*text, word, strlen(word)) == 0;
    *text += found ? strlen(word) : 0;
    return found;
}

/* Returns how many digits it read, at most four. */
static int take_number(const char **text, int *value)
{
    int digits = 0;
    for (*value = 0; digits < 4 && isdigit((unsigned char)**text); digits++)
        *value = *value * 10 + (*(*text)++ - '0');
    return digits;
}

static bool take_month_name(const char **text, int *month)
{
    static const char *const names[] = {"january",   "february", "march",    "april",
                                        "may",       "june",     "july",     "august",
                                        "september", "october",  "november", "december"};
    size_t length = 0;
    while (isalpha((unsigned char)(*text)[length]))
        length++;
    for (size_t i = 0; i < COUNT_OF(names) && length >= 3; i++) {
        if (strncasecmp(*text, names[i], length) == 0) {
            *month = (int)i + 1;
            *text += length;
            return true;
        }
    }
    return false;
}

static bool scan_date(const char **text, struct written_time *time)
{
    int parts[3];
    int digits[3]; /* 0 for a month's name */
    bool dotted = false;
    for (int i = 0; i < 3; i++) {
        dotted |= i == 1 && **text == '.';
        *text += i ? strspn(*text, "-/., ") : 0;
        digits[i] = take_number(text, &parts[i]);
        if (!digits[i] && !take_month_name(text, &parts[i]))
            return false;
    }
    int year = digits[0] == 4 ? 0 : 2;
    bool month_first = year == 2 && (!digits[0] || (digits[1] && !dotted && parts[0] <= 12));
    int month = month_first ? 0 : 1;
    int day = 3 - year - month;
    time->either_order = month_first && digits[0] && parts[1] <= 12 && parts[0] != parts[1];
    time->fields.tm_year = parts[year] - 1900;
    time->fields.tm_mon = parts[month] - 1;
    time->fields.tm_mday = parts[day];
    return digits[year] == 4 && digits[day] > 0;
}

static bool scan_zone(const char *text, struct written_time *time)
{
    time->has_offset = *text != '\0';
    if (!take_word(&text, "z") && !take_word(&text, "utc"))
        take_word(&text, "gmt");
    if (*text != '+' && *text != '-')
        return !*text;
    int sign = *text++ == '-' ? -1 : 1;
    int hours = 0;
    int minutes = 0;
    int digits = take_number(&text, &hours);
    if (digits == 4) {
        minutes = hours % 100;
        hours /= 100;
    } else if (take_word(&text, ":") && take_number(&text, &minutes) != 2) {
        return false;
    }
    time->offset = sign * (hours * 3600 + minutes * 60);
    return digits && !*text && hours < 24 && minutes < 60;
}

static bool scan_clock(const char *text, struct written_time *time)
{
    struct tm *fields = &time->fields;
    if (!take_number(&text, &fields->tm_hour) || !take_word(&text, ":") ||
        take_number(&text, &fields->tm_min) != 2 ||
        (take_word(&text, ":") && take_number(&text, &fields->tm_sec) != 2))
        return false;
    if (take_word(&text, ".0"))
        text += strspn(text, "0");
    text = text_skip_spaces(text);
    bool afternoon = take_word(&text, "pm");
    if (afternoon || take_word(&text, "am")) {
        if (fields->tm_hour < 1 || fields->tm_hour > 12)
            return false;
        fields->tm_hour = fields->tm_hour % 12 + (afternoon ? 12 : 0);
    }
    text = text_skip_spaces(text);
    return scan_zone(text, time);
}

static bool scan_date_and_clock(const char *text, struct written_time *time)
{
    if (!scan_date(&text, time))
        return false;
    text += strspn(text, "Tt,");
    text = text_skip_spaces(text);
    time->has_clock = *text != '\0';
    return !time->has_clock || scan_clock(text, time);
}

static int64_t local_offset(int64_t instant)
{
    struct tm fields;
    return localtime_r(&(time_t){instant}, &fields) ? fields.tm_gmtoff : 0;
}

int64_t local_wall_instant(int64_t wall)
{
    tzset();
    int64_t earlier = wall - local_offset(wall - DAY_SECONDS);
    int64_t later = wall - local_offset(wall + DAY_SECONDS);
    return earlier + local_offset(earlier) != wall && later + local_offset(later) == wall ? later
                                                                                          : earlier;
}

static bool local_instant(const char *text, int64_t wall, int64_t *instant, struct error *error)
{
    *instant = local_wall_instant(wall);
    int64_t later = wall - local_offset(wall + DAY_SECONDS);
    if (later != *instant && later + local_offset(later) == wall)
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.40s\" occurs twice in local time, as the clocks go back; add an offset, "
                    "such as +01:00",
                    text);
    if (*instant + local_offset(*instant) != wall)
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.40s\" does not occur in local time, as the clocks go forward", text);
    return true;
}

static int64_t seconds_of_day(const struct tm *fields)
{
    return (fields->tm_hour * 60L + fields->tm_min) * 60 + fields->tm_sec;
}

/* 24:00 is the end of its day. */
static bool is_on_the_clock(const struct tm *fields)
{
    return fields->tm_min < 60 && fields->tm_sec < 60 && seconds_of_day(fields) <= DAY_SECONDS;
}

/* The date's 00:00, counted as if it were UTC. Fails if there is no such date. */
static bool date_wall(const struct tm *fields, int64_t *wall)
{
    struct tm date = {
        .tm_year = fields->tm_year, .tm_mon = fields->tm_mon, .tm_mday = fields->tm_mday};
    *wall = timegm(&date);
    return date.tm_mon == fields->tm_mon && date.tm_mday == fields->tm_mday;
}

static bool resolve(const char *text, const struct written_time *time, struct when *when,
                    struct error *error)
{
    int64_t wall = 0;
    if (time->either_order)
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.40s\" is ambiguous: either the day or the month may come first; write it "
                    "as YYYY-MM-DD",
                    text);
    if (!date_wall(&time->fields, &wall) || !is_on_the_clock(&time->fields))
        return fail(error, ERROR_INVALID_FIELD, "\"%.40s\" is not in the calendar", text);
    wall += seconds_of_day(&time->fields);
    int64_t instant = wall - time->offset;
    if (!time->has_offset && !local_instant(text, wall, &instant, error))
        return false;
    if (instant < 0 || instant > TIME_MAX)
        return fail(error, ERROR_INVALID_FIELD, "%.40s is outside the years 1970 to 9999", text);
    *when = (struct when){WHEN_ABSOLUTE, instant * MICROS};
    return true;
}

bool local_time_parse(const char *text, struct when *when, struct error *error)
{
    struct written_time time = {0};
    return when_parse(text, when, error) ||
           (scan_date_and_clock(text, &time) && resolve(text, &time, when, error));
}

bool local_date_end(const char *text, int64_t *end)
{
    struct written_time time = {0};
    int64_t wall = 0;
    if (!scan_date_and_clock(text, &time) || time.has_clock || !date_wall(&time.fields, &wall))
        return false;
    *end = local_wall_instant(wall + DAY_SECONDS);
    return true;
}

bool clock_time_parse(const char *text, int64_t *seconds)
{
    struct written_time time = {0};
    bool valid = scan_clock(text, &time) && !time.has_offset && is_on_the_clock(&time.fields);
    *seconds = seconds_of_day(&time.fields);
    return valid;
}

/* What the clock of the time's zone shows at `now`, counted as if it were UTC. */
static int64_t wall_at(const struct written_time *time, int64_t now)
{
    tzset();
    return now + (time->has_offset ? time->offset : local_offset(now));
}

static int64_t seconds_ahead(const struct written_time *time, int64_t now)
{
    int64_t ahead = (seconds_of_day(&time->fields) - wall_at(time, now)) % DAY_SECONDS;
    return ahead > 0 ? ahead : ahead + DAY_SECONDS;
}

int64_t clock_time_ahead(const char *text, int64_t now)
{
    struct written_time time = {0};
    return scan_clock(text, &time) ? seconds_ahead(&time, now) : 0;
}

/* A clock time gets the date of its next occurrence, less `days_back`. */
static bool parse_near(const char *text, int64_t now, int days_back, struct when *when,
                       struct error *error)
{
    struct written_time time = {0};
    if (!scan_clock(text, &time))
        return local_time_parse(text, when, error);
    int64_t midnight = wall_at(&time, now) + seconds_ahead(&time, now) -
                       seconds_of_day(&time.fields) - days_back * DAY_SECONDS;
    struct tm day;
    if (!gmtime_r(&(time_t){midnight}, &day))
        return fail(error, ERROR_SYSTEM, "the clock is out of range");
    time.fields.tm_year = day.tm_year;
    time.fields.tm_mon = day.tm_mon;
    time.fields.tm_mday = day.tm_mday;
    return resolve(text, &time, when, error);
}

bool local_time_parse_next(const char *text, int64_t now, struct when *when, struct error *error)
{
    return parse_near(text, now, 0, when, error);
}

bool local_time_parse_last(const char *text, int64_t now, struct when *when, struct error *error)
{
    return parse_near(text, now, 1, when, error);
}
