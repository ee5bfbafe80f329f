/* Amounts, durations, times and stages as people write them. */
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>
#include <time.h>

#include "common/base/alloc.h"
#include "common/base/rng.h"
#include "common/request/request.h"
#include "common/text/units.h"

#include <cmocka.h>

#define REFUSED INT64_C(-1)

struct example {
    const char *text;
    int64_t value;
};

static void check_examples(const struct example *examples, size_t count,
                           bool (*parse)(const char *, int64_t *, struct error *))
{
    for (size_t i = 0; i < count; i++) {
        struct error error;
        int64_t value = REFUSED;
        if (!parse(examples[i].text, &value, &error))
            assert_non_null(strstr(error.message, examples[i].text));
        if (value != examples[i].value)
            fail_msg("\"%s\" gave %lld", examples[i].text, (long long)value);
    }
}

static bool parse_demand(const char *text, int64_t *value, struct error *error)
{
    return amount_parse(text, 1, value, error);
}

static void amounts_mean_what_they_say_or_are_refused(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"90", 90},
        {"2.5G", 2500000000},
        {" 1.1 k ", 1100},
        {"4Gi", INT64_C(4) << 30},
        {"8Pi", DEMAND_MAX},
        {"1e3", 1000},
        {"9007199254740993", REFUSED},
        {"18446744073709551617", REFUSED},
        {"1E", REFUSED},
        {"1e30", REFUSED},
        {"10 Gb", REFUSED},
        {"1,5G", REFUSED},
        {"5m", REFUSED},
        {"1.5", REFUSED},
        {"0", REFUSED},
        {"-1", REFUSED},
        {"12abc", REFUSED},
        {"0x10", REFUSED},
        {"", REFUSED},
    };
    check_examples(examples, COUNT_OF(examples), parse_demand);
}

static void durations_mean_what_they_say_or_are_refused(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"90", 90 * MICROS},     {"1h30m", 5400 * MICROS}, {"2d", 172800 * MICROS},
        {"1.5h", 5400 * MICROS}, {"50ms", 50000},          {"0.0000001", 1},
        {"1h30", REFUSED},       {"30m1h", REFUSED},       {"-5s", REFUSED},
        {"1y", REFUSED},         {"99999999d", REFUSED},   {"h", REFUSED},
    };
    check_examples(examples, COUNT_OF(examples), duration_parse);
}

static void durations_are_read_as_other_programs_write_them(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"01:30:00", 5400 * MICROS},
        {"48:00:01.5", 172801500000},
        {"1-00:00:00", 86400 * MICROS},
        {"1-12", 129600 * MICROS},
        {"1-12:30", 131400 * MICROS},
        {"1 day, 2:00:00", 93600 * MICROS},
        {"0 days 01:30:00", 5400 * MICROS},
        {"PT1H", 3600 * MICROS},
        {"P1DT2H3M4.5S", 93784500000},
        {"P1W", 604800 * MICROS},
        {"1h0m0s", 3600 * MICROS},
        {"2 hours 30 mins", 9000 * MICROS},
        {"1e-3", 1000},
        {"01:30", REFUSED},
        {"1:2:3", REFUSED},
        {"1:00:00:00", REFUSED},
        {"1.02:00:00", REFUSED},
        {"1:30:00 AM", REFUSED},
        {"1 day 2:00", REFUSED},
        {"2027-01", REFUSED},
        {"1-", REFUSED},
        {"1-2h", REFUSED},
        {"P1M", REFUSED},
        {"P1H", REFUSED},
        {"PT1D", REFUSED},
        {"PT", REFUSED},
        {"PT1S1H", REFUSED},
        {"1 month", REFUSED},
        {"99999999999999999999:00:00", REFUSED},
    };
    check_examples(examples, COUNT_OF(examples), duration_parse);
}

static void bits_and_bytes_convert_to_the_unit_of_the_pool(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        const char *unit;
        enum amount_kind kind;
        int64_t value;
    } cases[] = {
        {"16GB", "bytes", AMOUNT_LEVEL, 16000000000},
        {"16 GiB", "MiB", AMOUNT_LEVEL, 16384},
        {"16GB", "bit", AMOUNT_LEVEL, 128000000000},
        {"10Gbit/s", "bit/s", AMOUNT_LEVEL, 10000000000},
        {"2.5Gbps", "Mbit/s", AMOUNT_LEVEL, 2500},
        {"1Gb/s", "bytes per second", AMOUNT_LEVEL, 125000000},
        {"100MB/s", "bps", AMOUNT_LEVEL, 800000000},
        {"2TB", "bit/s", AMOUNT_VOLUME, 16000000000000},
        {"20EB", "TB/s", AMOUNT_VOLUME, 20000000},
        {"2T", "bit/s", AMOUNT_VOLUME, 2000000000000},
        {"2PB", "bit/s", AMOUNT_VOLUME, REFUSED},
        {"1e30EiB", "EiB", AMOUNT_LEVEL, REFUSED},
        {"0GB", "B", AMOUNT_LEVEL, REFUSED},
        {"16GB", "GiB", AMOUNT_LEVEL, REFUSED},
        {"16Gb", "bytes", AMOUNT_LEVEL, REFUSED},
        {"16GB", "GPUs", AMOUNT_LEVEL, REFUSED},
        {"16GB", "builds", AMOUNT_LEVEL, REFUSED},
        {"16GB", NULL, AMOUNT_LEVEL, REFUSED},
        {"16GB", "bit/s", AMOUNT_LEVEL, REFUSED},
        {"1GB/s", "bytes", AMOUNT_LEVEL, REFUSED},
        {"1GB/s", "bit/s", AMOUNT_VOLUME, REFUSED},
        {"2TB", "bytes", AMOUNT_VOLUME, REFUSED},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct error error;
        int64_t value = REFUSED;
        if (!amount_parse_in(cases[i].text, cases[i].unit, cases[i].kind, 1, &value, &error))
            assert_non_null(strstr(error.message, cases[i].text));
        assert_int_equal(value, cases[i].value);
    }
}

static void a_refused_amount_comes_with_advice(void **state)
{
    (void)state;
    static const char *const cases[][2] = {{"0.5", "thousandths"},
                                           {"500m", "thousandths"},
                                           {"2TB", "the pool's own unit"},
                                           {"10 Gb", "bits or bytes"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct error error;
        assert_false(parse_demand(cases[i][0], &(int64_t){0}, &error));
        assert_non_null(strstr(error.message, cases[i][1]));
    }
}

static bool parse_release(const char *text, int64_t *value, struct error *error)
{
    struct when when;
    if (!when_parse(text, &when, error))
        return false;
    *value = when_round_up(when, 1000500);
    return true;
}

static void times_mean_what_they_say_or_are_refused(void **state)
{
    (void)state;
    static const struct example examples[] = {
        {"now", 1001},
        {"+90m", 6401},
        {"1797650400", 1797650400},
        {"2026-12-19T03:20:00Z", 1797650400},
        {"2026-12-18T22:20:00-05:00", 1797650400},
        {"2026-12-19T03:20:00.001Z", 1797650401},
        {"9999-12-31T23:59:59Z", TIME_MAX},
        {"2026-12-19T03:20:00", REFUSED},
        {"2027-02-29T00:00:00Z", REFUSED},
        {"1797650400000", REFUSED},
        {"tomorrow", REFUSED},
    };
    check_examples(examples, COUNT_OF(examples), parse_release);
}

static void what_is_written_reads_back(void **state)
{
    (void)state;
    struct rng rng = {1};
    struct error error;
    char text[UNITS_TEXT_SIZE + WHEN_TEXT_SIZE];
    for (int round = 0; round < 20000; round++) {
        int64_t value = 0;
        int64_t amount = rng_between(&rng, 1, 2000) << rng_below(&rng, 2) * 10;
        for (uint64_t zeros = rng_below(&rng, 10); zeros; zeros--)
            amount *= 10;
        assert_true(amount_parse(amount_format(amount, text), 1, &value, &error));
        assert_int_equal(value, amount);

        time_t time = rng_between(&rng, 0, TIME_MAX);
        assert_true(duration_parse(duration_format(time, text), &value, &error));
        assert_int_equal(value, time * MICROS);
        assert_true(strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%SZ", gmtime(&time)) > 0);
        assert_true(parse_release(text, &value, &error));
        assert_int_equal(value, time);
    }
}

static struct request read_request(const char *text)
{
    struct request request;
    struct error error;
    json_object *object = json_tokener_parse(text);
    assert_true(request_read(object, &(struct request_rules){0}, &request, &error));
    json_object_put(object);
    return request;
}

static void fractions_round_the_safe_way(void **state)
{
    (void)state;
    struct request request =
        read_request("{\"release\": 100.1, \"deadline\": 200.9, \"stages\": ["
                     "{\"duration\": 1.5, \"demand\": 9}, {\"duration\": 1, \"demand\": 2},"
                     "{\"duration\": 1.6, \"demand\": 5}]}");
    int64_t release = 0;
    int64_t deadline = 0;
    request_times(&request, 0, &release, &deadline);
    assert_int_equal(release, 101);
    assert_int_equal(deadline, 200);
    const int64_t peaks[] = {9, 9, 5, 5, 5};
    const struct stages *stages = &request.shape.stages;
    assert_int_equal(stages_length(stages), COUNT_OF(peaks));
    for (size_t i = 0; i < COUNT_OF(peaks); i++)
        assert_int_equal(stages->items[stages_index_at(stages, (int64_t)i)].demand, peaks[i]);
    request_free(&request);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(amounts_mean_what_they_say_or_are_refused),
        cmocka_unit_test(durations_mean_what_they_say_or_are_refused),
        cmocka_unit_test(durations_are_read_as_other_programs_write_them),
        cmocka_unit_test(bits_and_bytes_convert_to_the_unit_of_the_pool),
        cmocka_unit_test(a_refused_amount_comes_with_advice),
        cmocka_unit_test(times_mean_what_they_say_or_are_refused),
        cmocka_unit_test(what_is_written_reads_back),
        cmocka_unit_test(fractions_round_the_safe_way),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
