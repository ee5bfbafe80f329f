/* Requests with several pools and options: reading, writing back, and resolving into the model. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/rng.h"
#include "common/request/resolve.h"

#include <cmocka.h> /* last, since it defines a macro named fail */

#define ONE_STAGE "'stages':[{'duration':5,'demand':2}]"

/* The JSON in this file has single quotes, which are easier to read in C. */
static char *with_double_quotes(const char *text)
{
    char *json = xstrdup(text);
    for (char *at = json; (at = strchr(at, '\''));)
        *at = '"';
    return json;
}

static bool try_read(const char *text, const struct request_rules *rules, struct request *request,
                     struct error *error)
{
    char *json = with_double_quotes(text);
    json_object *object = json_tokener_parse(json);
    assert_non_null(object);
    bool valid = request_read(object, rules, request, error);
    json_object_put(object);
    free(json);
    return valid;
}

static bool try_resolve(const char *text, struct size_limits limits, struct job_options *options,
                        struct error *error)
{
    struct request request;
    if (!try_read(text, &(struct request_rules){.limits = limits}, &request, error))
        return false;
    bool valid = request_resolve(&request, &limits, options, error);
    request_free(&request);
    return valid;
}

static char *rewritten(const char *text, bool partial)
{
    struct request request;
    struct error error;
    struct json_writer writer = {0};
    if (!try_read(text, &(struct request_rules){.partial = partial}, &request, &error))
        fail_msg("%s: %s", text, error.message);
    json_open_object(&writer, NULL);
    request_write(&writer, &request);
    json_close_object(&writer);
    request_free(&request);
    return writer.text.data;
}

static void assert_rewritten_as(const char *text, bool partial, const char *expected)
{
    char *written = rewritten(text, partial);
    char *json = with_double_quotes(expected);
    assert_string_equal(written, json);
    free(json);
    free(written);
}

static void every_field_is_written_as_it_was_read(void **state)
{
    (void)state;
    static const char *const whole[] = {
        "{'key':'k','label':'a b','pools':['b','A'],'release':'+60','deadline':900,"
        "'decide_by':'at_once','keepalive':30,'weight':2.5," ONE_STAGE "}",
        "{'stages':[{'duration':1,'demand':{'GPU':4,'x-y':64}},{'duration':2,'demand':{}},"
        "{'duration':3,'demand':7},{'duration':4,'demand':{'x-y':8}}]}",
        "{'volume':40,'options':[{'pools':['a','b'],'max_demand':1},{'weight':4," ONE_STAGE "}]}",
        "{'volume':40,'max_demand':10,'source':'ams','destination':'zrh','paths':2}",
    };
    for (size_t i = 0; i < COUNT_OF(whole); i++)
        assert_rewritten_as(whole[i], false, whole[i]);
    assert_rewritten_as("{'keepalive':'NONE','volume':'1k'}", true,
                        "{'keepalive':'none','volume':1000}");
    assert_rewritten_as("{'keepalive':'1.2s','stages':[{'duration':1,'demand':{'a':0,'b':1}}]}",
                        false, "{'keepalive':2,'stages':[{'duration':1,'demand':{'b':1}}]}");
}

static void describe_option(struct buffer *text, const struct job_option *option)
{
    buffer_printf(text, "w%g", option->weight);
    if (option->volume)
        buffer_printf(text, " %" PRId64 "@%" PRId64, option->volume, option->max_demand);
    for (size_t i = 0; i < option->uses.count; i++) {
        const struct use *use = &option->uses.items[i];
        buffer_printf(text, " %s", use->pool);
        for (size_t k = 0; k < use->stages.count; k++)
            buffer_printf(text, ",%" PRId64 "x%" PRId64, use->stages.items[k].duration,
                          use->stages.items[k].demand);
    }
}

static void an_option_takes_from_its_job_what_it_leaves_out(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"{" ONE_STAGE "}", "w1 default,5x2"},
        {"{'pools':['b','a'],'weight':3," ONE_STAGE "}", "w3 b,5x2 a,5x2"},
        {"{'pool':'unused','stages':[{'duration':5,'demand':{'a':1}}]}", "w1 a,5x1"},
        {"{'pool':'a','stages':[{'duration':1,'demand':2},{'duration':3,'demand':{'a':4,'b':5}}]}",
         "w1 a,1x2,3x4 b,1x0,3x5"},
        {"{'pools':['a','b'],'weight':2," ONE_STAGE ",'options':[{},{'pool':'c','weight':7},"
         "{'volume':9,'max_demand':3}]}",
         "w2 a,5x2 b,5x2 | w7 c,5x2 | w2 9@3 a b"},
        {"{'volume':9,'max_demand':3,'options':[{'volume':8},{'max_demand':2},{" ONE_STAGE "}]}",
         "w1 8@3 default | w1 9@2 default | w1 default,5x2"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct job_options options = {0};
        struct error error;
        struct buffer text = {0};
        assert_true(try_resolve(cases[i][0], (struct size_limits){0}, &options, &error));
        for (size_t k = 0; k < options.count; k++) {
            buffer_add_text(&text, k ? " | " : "");
            describe_option(&text, &options.items[k]);
        }
        assert_string_equal(text.data, cases[i][1]);
        buffer_free(&text);
        options_free(&options);
    }
}

enum {
    POOLS = 3,
    STAGES = 6,
    TENTHS = 25, /* the longest stage */
    SECONDS = STAGES * TENTHS / 10,
};

static const char *const pool_names[POOLS] = {"a", "b", "c"};

/* Draws stages in tenths of seconds, and notes each second's peak. Returns the seconds touched. */
static int64_t draw_job(struct rng *rng, struct buffer *text, int64_t peaks[POOLS][SECONDS])
{
    int64_t count = rng_between(rng, 1, STAGES);
    int64_t begin = 0;
    buffer_add_text(text, "{'stages':[");
    for (int64_t stage = 0; stage < count; stage++) {
        int64_t tenths = rng_between(rng, 1, TENTHS);
        size_t needed = stage == 0 || stage == count - 1 ? rng_below(rng, POOLS) : POOLS;
        buffer_printf(text, "%s{'duration':'%" PRId64 "00ms','demand':{", stage ? "," : "", tenths);
        for (size_t pool = 0; pool < POOLS; pool++) {
            int64_t demand = pool == needed || rng_below(rng, 2) ? rng_between(rng, 1, 9) : 0;
            buffer_printf(text, "%s'%s':%" PRId64, pool ? "," : "", pool_names[pool], demand);
            for (int64_t tenth = begin; tenth < begin + tenths; tenth++)
                peaks[pool][tenth / 10] = max64(peaks[pool][tenth / 10], demand);
        }
        buffer_add_text(text, "}}");
        begin += tenths;
    }
    buffer_add_text(text, "]}");
    return divide_up(begin, 10);
}

static void assert_holds_peaks(const char *text, int64_t peaks[POOLS][SECONDS], int64_t seconds)
{
    struct job_options options = {0};
    struct error error;
    if (!try_resolve(text, (struct size_limits){0}, &options, &error)) {
        fail_msg("%s: %s", text, error.message);
        return;
    }
    const struct uses *uses = &options.items[0].uses;
    assert_int_equal(uses_length(uses), seconds);
    for (size_t pool = 0; pool < POOLS; pool++) {
        const struct use *use = uses_find(uses, pool_names[pool]);
        for (int64_t second = 0; second < seconds; second++) {
            size_t stage = stages_index_at(&uses->items[0].stages, second);
            assert_int_equal(use ? use->stages.items[stage].demand : 0, peaks[pool][second]);
            assert_true(!use || stages_index_at(&use->stages, second) == stage);
        }
    }
    options_free(&options);
}

static void each_second_holds_its_peak_in_each_pool(void **state)
{
    (void)state;
    struct rng rng = {1};
    for (int round = 0; round < 2000; round++) {
        struct buffer text = {0};
        int64_t peaks[POOLS][SECONDS] = {0};
        int64_t seconds = draw_job(&rng, &text, peaks);
        assert_holds_peaks(text.data, peaks, seconds);
        char *written = rewritten(text.data, false);
        assert_holds_peaks(written, peaks, seconds);
        assert_rewritten_as(written, false, written);
        free(written);
        buffer_free(&text);
    }
}

static void a_fault_names_its_field(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"{'stages':[{'duration':1,'demand':{}},{'duration':1,'demand':1}]}", "stages[0].demand"},
        {"{'stages':[{'duration':1,'demand':1},{'duration':1,'demand':{'a':0}}]}",
         "stages[1].demand"},
        {"{'stages':[{'duration':1,'demand':{'a':-1}}]}", "stages[0].demand.a"},
        {"{'stages':[{'duration':1,'demand':{'a':null}}]}", "stages[0].demand.a"},
        {"{'stages':[{'duration':1,'demand':{'':1}}]}", "stages[0].demand."},
        {"{'stages':[{'duration':0.5,'demand':1},{'duration':1,'demand':{'a':1}}]}", "stages"},
        {"{'pool':'a','pools':['b']," ONE_STAGE "}", "pools"},
        {"{'pools':['a','a']," ONE_STAGE "}", "pools"},
        {"{'pools':['a'],'stages':[{'duration':1,'demand':{'b':1}}]}", "pools"},
        {"{'pools':[]," ONE_STAGE "}", "pools"},
        {"{'pools':[1]," ONE_STAGE "}", "pools"},
        {"{'options':[]," ONE_STAGE "}", "options"},
        {"{'options':[null]," ONE_STAGE "}", "options"},
        {"{'options':[{},{'release':1}]," ONE_STAGE "}", "options[1].release"},
        {"{'options':[{'options':[{}]}]," ONE_STAGE "}", "options[0].options"},
        {"{'options':[{'volume':1}]," ONE_STAGE "}", "options[0].max_demand"},
        {"{'options':[{" ONE_STAGE "},{'pool':'a'}]}", "options[1].stages"},
        {"{'source':'a'," ONE_STAGE "}", "destination"},
        {"{'paths':2," ONE_STAGE "}", "source"},
        {"{'source':'a','destination':'b','paths':65," ONE_STAGE "}", "paths"},
        {"{'source':'a','destination':'b','pool':'c'," ONE_STAGE "}", "source"},
        {"{'keepalive':0," ONE_STAGE "}", "keepalive"},
        {"{'label':''," ONE_STAGE "}", "label"},
        {"{'release':'at_once'," ONE_STAGE "}", "release"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct job_options options;
        struct error error;
        if (try_resolve(cases[i][0], (struct size_limits){0}, &options, &error))
            fail_msg("%s was taken", cases[i][0]);
        assert_int_equal(error.code, ERROR_INVALID_FIELD);
        assert_string_equal(error.field, cases[i][1]);
    }
}

struct dimensions {
    size_t options;
    size_t pools;
    size_t stages;
    bool by_pool;
};

static void add_pools(struct buffer *text, size_t count, const char *after_each)
{
    for (size_t i = 0; i < count; i++)
        buffer_printf(text, "%s'p%zu'%s", i ? "," : "", i, after_each);
}

static bool is_within(struct dimensions job, struct size_limits limits)
{
    struct buffer text = {0};
    buffer_add_text(&text, job.by_pool ? "{" : "{'pools':[");
    add_pools(&text, job.by_pool ? 0 : job.pools, "");
    buffer_add_text(&text, job.by_pool ? "'options':[{}" : "],'options':[{}");
    for (size_t i = 1; i < job.options; i++)
        buffer_add_text(&text, ",{}");
    buffer_add_text(&text, "],'stages':[");
    for (size_t i = 0; i < job.stages; i++) {
        buffer_printf(&text, "%s{'duration':1,'demand':%s", i ? "," : "", job.by_pool ? "{" : "1");
        add_pools(&text, job.by_pool ? job.pools : 0, ":1");
        buffer_add_text(&text, job.by_pool ? "}}" : "}");
    }
    buffer_add_text(&text, "]}");
    struct job_options options = {0};
    struct error error;
    bool valid = try_resolve(text.data, limits, &options, &error);
    assert_int_equal(options_size(&options), valid ? job.options * job.pools * job.stages : 0);
    options_free(&options);
    buffer_free(&text);
    return valid;
}

static void limits_hold_exactly(void **state)
{
    (void)state;
    for (int by_pool = 0; by_pool < 2; by_pool++) {
        struct size_limits none = {0};
        assert_true(is_within((struct dimensions){2, 3, 4, by_pool}, (struct size_limits){4, 24}));
        assert_false(is_within((struct dimensions){2, 3, 4, by_pool}, (struct size_limits){4, 23}));
        assert_false(is_within((struct dimensions){2, 3, 4, by_pool}, (struct size_limits){3, 24}));
        assert_true(is_within((struct dimensions){1, 1, 9, by_pool}, (struct size_limits){9, 5}));
        assert_true(is_within((struct dimensions){OPTIONS_MAX, 1, 1, by_pool}, none));
        assert_false(is_within((struct dimensions){OPTIONS_MAX + 1, 1, 1, by_pool}, none));
        assert_true(is_within((struct dimensions){1, POOLS_AN_OPTION_MAX, 1, by_pool}, none));
        assert_false(is_within((struct dimensions){1, POOLS_AN_OPTION_MAX + 1, 1, by_pool}, none));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_field_is_written_as_it_was_read),
        cmocka_unit_test(an_option_takes_from_its_job_what_it_leaves_out),
        cmocka_unit_test(each_second_holds_its_peak_in_each_pool),
        cmocka_unit_test(a_fault_names_its_field),
        cmocka_unit_test(limits_hold_exactly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
