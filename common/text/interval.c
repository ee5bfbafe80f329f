#include "common/text/interval.h"

#include <inttypes.h>
#include <string.h>

#include "common/text/duration.h"
#include "common/text/local_time.h"

#define YEAR_2000 INT64_C(946684800)

/* Spreadsheets count days from the end of 1899. */
#define DAY_NUMBER_OF_2000 36526
#define DAY_NUMBER_OF_2100 73051

bool when_is_ancient(struct when when)
{
    return when.kind == WHEN_ABSOLUTE && when.micros > 0 && when.micros < YEAR_2000 * MICROS;
}

bool when_is_day_number(struct when when)
{
    return when.kind == WHEN_ABSOLUTE && when.micros >= DAY_NUMBER_OF_2000 * MICROS &&
           when.micros < DAY_NUMBER_OF_2100 * MICROS;
}

/* Why a number cannot be meant as a Unix time; NULL if it can. */
static const char *misreading(const struct typed_time *time)
{
    if (!time->text || time->text[strspn(time->text, "0123456789.eE")])
        return NULL;
    if (when_is_day_number(time->when))
        return "looks like a spreadsheet's number for a date; write it as YYYY-MM-DD HH:MM";
    if (!when_is_ancient(time->when))
        return NULL;
    if (strlen(time->text) == strlen("YYYYMMDD") && strncmp(time->text, "20", 2) == 0)
        return "would be read as Unix seconds, a time in 1970; write a date as YYYY-MM-DD";
    return "would be read as Unix seconds, a time before the year 2000; write a clock time like "
           "22:00, and a time from now like +90m";
}

static bool check_number(const struct typed_time *time, const char *advice, struct error *error)
{
    const char *cause = misreading(time);
    return !cause || fail_field(error, time->field, "%" PRId64 " %s%s", time->when.micros / MICROS,
                                cause, advice ? advice : "");
}

/* Whether a start that is a clock time has just passed, and the end is still to come. */
static bool is_under_way(const char *start, const char *end, int64_t now_ms)
{
    int64_t now = now_ms / 1000;
    int64_t to_start = clock_time_ahead(start, now);
    int64_t to_end = end ? clock_time_ahead(end, now) : 0;
    if (to_end)
        return to_end <= to_start;
    if (to_start > DAY_SECONDS - 60) /* the clock still shows the minute that was typed */
        return true;
    struct when when;
    struct error ignored;
    if (!end || !local_time_parse(end, &when, &ignored))
        return false;
    to_end = when_round_down(when, now_ms) - now;
    return to_end >= 0 && to_end <= to_start;
}

static bool parse_start(struct typed_time *start, const char *end, int64_t now_ms,
                        struct error *error)
{
    bool valid = clock_time_ahead(start->text, 0) && is_under_way(start->text, end, now_ms)
                     ? local_time_parse_last(start->text, now_ms / 1000, &start->when, error)
                     : local_time_parse_next(start->text, now_ms / 1000, &start->when, error);
    return valid || fail_in_field(error, "%s", start->field);
}

static bool parse_end(struct typed_time *end, struct when start, int64_t now_ms,
                      struct error *error)
{
    int64_t from = start.kind == WHEN_UNSET ? now_ms / 1000 : when_round_down(start, now_ms);
    int64_t day_end = 0;
    if (!local_time_parse_next(end->text, from, &end->when, error))
        return fail_in_field(error, "%s", end->field);
    if (start.kind != WHEN_UNSET && end->when.micros <= from * MICROS &&
        local_date_end(end->text, &day_end) && from < day_end)
        end->when.micros = min64(day_end, TIME_MAX) * MICROS;
    return true;
}

bool interval_parse(struct typed_time *start, struct typed_time *end,
                    const struct time_rules *rules, struct error *error)
{
    start->when = end->when = (struct when){0};
    if ((start->text && !parse_start(start, end->text, rules->now_ms, error)) ||
        (end->text && !parse_end(end, start->when, rules->now_ms, error)))
        return false;
    /* An interval that starts at 0 is plainly in seconds, and its end is simply past. */
    if (rules->counts_from_zero || (start->when.kind == WHEN_ABSOLUTE && !start->when.micros))
        return true;
    return check_number(start, rules->advice, error) && check_number(end, rules->advice, error);
}
