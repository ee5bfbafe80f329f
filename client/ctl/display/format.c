#include "client/ctl/display/format.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "common/base/alloc.h"
#include "common/base/clock.h"
#include "common/text/units.h"

struct phrase format_local(int64_t time, const char *pattern)
{
    struct phrase phrase;
    struct tm fields;
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
    if (!localtime_r(&(time_t){time}, &fields) ||
        !strftime(phrase.text, sizeof phrase.text, pattern, &fields))
        snprintf(phrase.text, sizeof phrase.text, "%" PRId64, time);
#pragma GCC diagnostic pop
    return phrase;
}

struct phrase format_time(int64_t time)
{
    return format_local(time, "%F %T %Z");
}

struct phrase format_distance(int64_t time)
{
    struct phrase phrase;
    int64_t ahead = max64(0, min64(time, TIME_MAX)) - clock_wall_ms() / 1000;
    struct phrase span = format_rough_duration(llabs(ahead));
    snprintf(phrase.text, sizeof phrase.text, "%s%.48s%s", ahead > 0 ? "in " : "",
             ahead ? span.text : "now", ahead < 0 ? " ago" : "");
    return phrase;
}

struct phrase format_moment(int64_t time)
{
    struct phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%.64s (%.64s)", format_time(time).text,
             format_distance(time).text);
    return phrase;
}

static bool is_today(int64_t time)
{
    return strcmp(format_local(time, "%F").text, format_local(clock_wall_ms() / 1000, "%F").text) ==
           0;
}

struct phrase format_clock(int64_t time)
{
    if (is_today(time))
        return format_local(time, time % 60 ? "%T" : "%R");
    return format_local(time, time % 60 ? "%F %T" : "%F %R");
}

struct phrase format_minute(int64_t time)
{
    int64_t ahead = time - clock_wall_ms() / 1000;
    bool this_week = ahead > -86400 && ahead < 5 * INT64_C(86400);
    return format_local(time, is_today(time) ? "%R" : this_week ? "%a %R" : "%b %d %R");
}

struct phrase format_duration(int64_t seconds)
{
    struct phrase phrase;
    duration_format(seconds, phrase.text);
    return phrase;
}

struct phrase format_rough_duration(int64_t seconds)
{
    int64_t grain = seconds >= 86400 ? 3600 : seconds >= 600 ? 60 : 1;
    return format_duration((seconds + grain / 2) / grain * grain);
}

struct phrase format_amount(int64_t amount)
{
    struct phrase phrase;
    amount_format(amount, phrase.text);
    return phrase;
}

struct phrase format_rough_amount(int64_t amount)
{
    int64_t grain = 1;
    while (amount >= 10000 && amount / grain >= 1000)
        grain *= 10;
    struct phrase exact = format_amount(amount);
    return strlen(exact.text) <= 6 ? exact : format_amount((amount + grain / 2) / grain * grain);
}

struct phrase format_weight(double weight)
{
    struct phrase phrase;
    if (weight >= 1e5)
        snprintf(phrase.text, sizeof phrase.text, "%.0f", weight);
    else
        snprintf(phrase.text, sizeof phrase.text, "%.6g", weight);
    return phrase;
}

struct phrase format_message(const char *message)
{
    struct buffer local = {0};
    while (*message) {
        struct tm fields = {0};
        const char *end =
            isdigit((unsigned char)*message) ? strptime(message, "%FT%TZ", &fields) : NULL;
        if (end)
            buffer_add_text(&local, format_time(timegm(&fields)).text);
        else
            buffer_add(&local, message, 1);
        message = end ? end : message + 1;
    }
    struct phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%s", buffer_text(&local));
    buffer_free(&local);
    return phrase;
}

struct phrase format_gap(const struct admit_value *window)
{
    struct phrase phrase = {"optimal"};
    if (admit_bool(window, "optimal"))
        return phrase;
    if (!admit_member(window, "gap"))
        return (struct phrase){"unknown"};
    /* Rounded up, so that it stays proven. */
    snprintf(phrase.text, sizeof phrase.text, "%.2f%%",
             ceil(admit_number(window, "gap") * 1e4) / 100);
    return phrase;
}

const char *text_of(const struct admit_value *object, const char *name)
{
    const char *text = admit_text(object, name);
    return text ? text : "";
}

bool text_is(const struct admit_value *object, const char *name, const char *text)
{
    return strcmp(text_of(object, name), text) == 0;
}

enum colour state_colour(const char *state)
{
    static const struct {
        const char *state;
        enum colour colour;
    } colours[] = {
        {"pending", YELLOW}, {"moved", YELLOW}, {"admitted", GREEN}, {"running", CYAN},
        {"started", CYAN},   {"stage", CYAN},   {"rejected", RED},   {"revoked", RED},
    };
    for (size_t i = 0; i < COUNT_OF(colours); i++)
        if (strcmp(state, colours[i].state) == 0)
            return colours[i].colour;
    return PLAIN;
}
