/* Clock times, dates and bare numbers as the start and end of an interval. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "common/base/alloc.h"
#include "common/base/rng.h"
#include "common/text/interval.h"
#include "common/text/local_time.h"

#include <cmocka.h> /* last, since it defines a macro named fail */

/* In 2027 its clocks go forward at 02:00 on 28 March, and back at 03:00 on 31 October. */
#define CENTRAL_EUROPE "CET-1CEST,M3.5.0,M10.5.0/3"

static int use_central_europe(void **state)
{
    (void)state;
    int result = setenv("TZ", CENTRAL_EUROPE, 1);
    tzset();
    return result;
}

/* The C library's reading of a local time in 2027. */
static int64_t instant_of(const char *text)
{
    struct tm fields = {.tm_year = 127, .tm_isdst = -1};
    assert_non_null(strptime(text, "%m-%d %T", &fields));
    return mktime(&fields);
}

static void assert_shows(struct when when, int64_t now, const char *expected)
{
    char text[WHEN_TEXT_SIZE] = "";
    struct tm fields;
    time_t time = when_round_down(when, now * 1000);
    if (when.kind != WHEN_UNSET)
        assert_true(strftime(text, sizeof text, "%m-%d %R", localtime_r(&time, &fields)) > 0);
    assert_string_equal(text, expected);
}

static void each_end_finds_its_day(void **state)
{
    (void)state;
    static const char *const cases[][5] = {
        /* now, the start and end as typed, and as meant */
        {"01-10 22:00:20", "22:00", "06:00", "01-10 22:00", "01-11 06:00"},
        {"01-11 05:59:59", "22:00", "06:00", "01-10 22:00", "01-11 06:00"},
        {"01-11 06:00:00", "22:00", "06:00", "01-11 22:00", "01-12 06:00"},
        {"01-10 10:05:00", "10:00", "12:00", "01-10 10:00", "01-10 12:00"},
        {"01-10 10:05:00", "00:00", "24:00", "01-10 00:00", "01-11 00:00"},
        {"01-10 10:05:00", "9:00 PM", "24:00", "01-10 21:00", "01-11 00:00"},
        {"01-10 10:05:00", "09:00Z", "11:00Z", "01-10 10:00", "01-10 12:00"},
        {"01-10 10:05:00", "09:00", "now", "01-10 09:00", "01-10 10:05"},
        {"01-10 22:30:00", "22:00", "+8h", "01-10 22:00", "01-11 06:30"},
        {"01-10 22:30:00", "22:00", "2027-01-11 06:00", "01-10 22:00", "01-11 06:00"},
        {"01-10 22:30:00", "22:00", "2027-01-12 06:00", "01-11 22:00", "01-12 06:00"},
        {"01-10 22:00:59", "22:00", NULL, "01-10 22:00", ""},
        {"01-10 22:01:00", "22:00", NULL, "01-11 22:00", ""},
        {"01-10 22:00:20", NULL, "22:00", "", "01-11 22:00"},
        {"01-10 12:00:00", "2027-02-01", "2027-02-01", "02-01 00:00", "02-02 00:00"},
        {"01-10 12:00:00", "2027-02-01", "2027-02-02", "02-01 00:00", "02-02 00:00"},
        {"01-10 12:00:00", "2027-02-01", "2027-02-01 00:00", "02-01 00:00", "02-01 00:00"},
        {"01-10 12:00:00", "now", "10 Jan 2027", "01-10 12:00", "01-11 00:00"},
        {"01-10 12:00:00", NULL, "2027-01-10", "", "01-10 00:00"},
        {"01-10 12:00:00", "2027-01-31 22:00", "2027-01-31 24:00", "01-31 22:00", "02-01 00:00"},
        {"03-28 04:00:00", "22:00", "06:00", "03-27 22:00", "03-28 06:00"},
        {"03-27 03:00:00", "02:30", "06:00", "03-27 02:30", "03-27 06:00"},
        {"10-31 05:30:00", "22:00", "06:00", "10-30 22:00", "10-31 06:00"},
        {"10-01 12:00:00", "2027-10-31", "2027-10-31", "10-31 00:00", "11-01 00:00"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        int64_t now = instant_of(cases[i][0]);
        struct typed_time start = {"start", cases[i][1], {0}};
        struct typed_time end = {"end", cases[i][2], {0}};
        struct error error;
        if (!interval_parse(&start, &end, &(struct time_rules){.now_ms = now * 1000}, &error))
            fail_msg("case %zu: %s", i, error.message);
        assert_shows(start.when, now, cases[i][3]);
        assert_shows(end.when, now, cases[i][4]);
    }
}

static int64_t instant_on_day(int day_of_year, int minute_of_day)
{
    return mktime(&(struct tm){.tm_year = 127,
                               .tm_mday = day_of_year,
                               .tm_hour = minute_of_day / 60,
                               .tm_min = minute_of_day % 60,
                               .tm_isdst = -1});
}

/* Times before 03:00 are left out, since two of the year's days refuse some of them. */
static void clock_times_mean_the_first_interval_that_has_not_ended(void **state)
{
    (void)state;
    static const int days[] = {20, 86, 87, 88, 303, 304, 305};
    struct rng rng = {1};
    for (int round = 0; round < 3000; round++) {
        int day = days[rng_below(&rng, COUNT_OF(days))];
        int64_t now = instant_on_day(day, 0) + rng_between(&rng, 0, 47) * 1800 + round % 2;
        int from = (int)rng_between(&rng, 3, 23) * 60;
        int until = (int)rng_between(&rng, 3, 24) * 60;
        int first = day - 2;
        while (instant_on_day(first + (until <= from), until) <= now)
            first++;

        char *texts[] = {xformat("%d:00", from / 60), xformat("%d:00", until / 60)};
        struct typed_time start = {"start", texts[0], {0}};
        struct typed_time end = {"end", texts[1], {0}};
        struct error error;
        assert_true(
            interval_parse(&start, &end, &(struct time_rules){.now_ms = now * 1000}, &error));
        assert_int_equal(when_round_down(start.when, 0), instant_on_day(first, from));
        assert_int_equal(when_round_down(end.when, 0),
                         instant_on_day(first + (until <= from), until));
        free(texts[0]);
        free(texts[1]);
    }
}

static void a_number_that_would_be_long_past_is_refused(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"2200", NULL, "start: 2200 would be read as Unix seconds"},
        {"22:00", "0600", "end: 600 would be read as Unix seconds"},
        {"20261221", NULL, "write a date as YYYY-MM-DD"},
        {"46389.9166", "46390.25", "start: 46389 looks like a spreadsheet's number"},
        {"0", "5", NULL},
        {"1970-01-02", "1797650400", NULL},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct typed_time start = {"start", cases[i][0], {0}};
        struct typed_time end = {"end", cases[i][1], {0}};
        struct time_rules rules = {.now_ms = instant_of("01-10 12:00:00") * 1000};
        struct error error;
        assert_int_equal(interval_parse(&start, &end, &rules, &error), !cases[i][2]);
        assert_true(!cases[i][2] || strstr(error.message, cases[i][2]));
        rules.counts_from_zero = true;
        assert_true(interval_parse(&start, &end, &rules, &error));
    }
}

static void every_reading_of_the_clock_has_an_instant(void **state)
{
    (void)state;
    int64_t seconds = 0;
    assert_true(clock_time_parse("24:00", &seconds) && seconds == DAY_SECONDS);
    assert_true(clock_time_parse("2:30", &seconds) && seconds == 9000);
    assert_false(clock_time_parse("24:01", &seconds) || clock_time_parse("02:30Z", &seconds));
    int64_t spring = timegm(&(struct tm){.tm_year = 127, .tm_mon = 2, .tm_mday = 28}) + 9000;
    int64_t autumn = timegm(&(struct tm){.tm_year = 127, .tm_mon = 9, .tm_mday = 31}) + 9000;
    assert_int_equal(local_wall_instant(spring), instant_of("03-28 03:30:00"));
    assert_int_equal(local_wall_instant(autumn), instant_of("10-31 01:30:00") + 3600);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_end_finds_its_day),
        cmocka_unit_test(clock_times_mean_the_first_interval_that_has_not_ended),
        cmocka_unit_test(a_number_that_would_be_long_past_is_refused),
        cmocka_unit_test(every_reading_of_the_clock_has_an_instant),
    };
    return cmocka_run_group_tests(tests, use_central_europe, NULL);
}
