#include "common/text/local_time.h"

#include <ctype.h>
#include <string.h>
#include <time.h>

#include "common/base/alloc.h"
#include "common/text/text_file.h"
#include "common/text/units.h"

enum {
    DAY = 86400
};

struct written_time {
    struct tm fields;
    bool either_order; /* day and month could be swapped */
    bool has_offset;
    int offset;
};

static void skip_spaces(const char **text)
{
    while (text_space_at(*text))
        *text += text_space_at(*text);
}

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
    skip_spaces(&text);
    bool afternoon = take_word(&text, "pm");
    if (afternoon || take_word(&text, "am")) {
        if (fields->tm_hour < 1 || fields->tm_hour > 12)
            return false;
        fields->tm_hour = fields->tm_hour % 12 + (afternoon ? 12 : 0);
    }
    skip_spaces(&text);
    return scan_zone(text, time);
}

static bool scan_date_and_clock(const char *text, struct written_time *time)
{
    if (!scan_date(&text, time))
        return false;
    text += strspn(text, "Tt,");
    skip_spaces(&text);
    return !*text || scan_clock(text, time);
}

static int64_t local_offset(int64_t instant)
{
    struct tm fields;
    return localtime_r(&(time_t){instant}, &fields) ? fields.tm_gmtoff : 0;
}

/* `wall` is the local clock's reading, counted as if it were UTC. */
static bool local_instant(const char *text, int64_t wall, int64_t *instant, struct error *error)
{
    int64_t earlier = wall - local_offset(wall - DAY);
    int64_t later = wall - local_offset(wall + DAY);
    bool earlier_holds = earlier + local_offset(earlier) == wall;
    bool later_holds = later + local_offset(later) == wall;
    if (earlier_holds && later_holds && earlier != later)
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.40s\" occurs twice in local time, as the clocks go back; add an offset, "
                    "such as +01:00",
                    text);
    if (!earlier_holds && !later_holds)
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.40s\" does not occur in local time, as the clocks go forward", text);
    *instant = earlier_holds ? earlier : later;
    return true;
}

static bool resolve(const char *text, const struct written_time *time, struct when *when,
                    struct error *error)
{
    if (time->either_order)
        return fail(error, ERROR_INVALID_FIELD,
                    "\"%.40s\" is ambiguous: either the day or the month may come first; write it "
                    "as YYYY-MM-DD",
                    text);
    struct tm normal = time->fields;
    int64_t wall = timegm(&normal);
    if (normal.tm_mon != time->fields.tm_mon || normal.tm_mday != time->fields.tm_mday ||
        normal.tm_hour != time->fields.tm_hour || normal.tm_min != time->fields.tm_min)
        return fail(error, ERROR_INVALID_FIELD, "\"%.40s\" is not in the calendar", text);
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
    if (when_parse(text, when, error))
        return true;
    struct written_time time = {0};
    tzset();
    return scan_date_and_clock(text, &time) && resolve(text, &time, when, error);
}

bool local_time_parse_next(const char *text, int64_t now, struct when *when, struct error *error)
{
    struct written_time time = {0};
    if (!scan_clock(text, &time))
        return local_time_parse(text, when, error);
    tzset();
    int64_t wall = now + (time.has_offset ? time.offset : local_offset(now));
    int64_t of_day = (time.fields.tm_hour * 60L + time.fields.tm_min) * 60 + time.fields.tm_sec;
    struct tm day;
    if (!gmtime_r(&(time_t){of_day > wall % DAY ? wall : wall + DAY}, &day))
        return fail(error, ERROR_SYSTEM, "the clock is out of range");
    time.fields.tm_year = day.tm_year;
    time.fields.tm_mon = day.tm_mon;
    time.fields.tm_mday = day.tm_mday;
    return resolve(text, &time, when, error);
}
