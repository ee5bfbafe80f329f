#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/files/job_file.h"
#include "common/text/csv.h"
#include "common/text/local_time.h"
#include "common/text/text_file.h"
#include "common/text/units.h"

#include <cmocka.h> /* last, since it defines a macro named fail */

#define CENTRAL_EUROPE "CET-1CEST,M3.5.0,M10.5.0/3"
#define JOB_A                                                                                      \
    "{\"key\":\"a\",\"release\":5,\"weight\":1.5,\"stages\":[{\"duration\":600,\"demand\":9}]}"
#define JOB_B                                                                                      \
    "{\"key\":\"b\",\"stages\":[{\"duration\":90,\"demand\":2500},{\"duration\":1,\"demand\":1}]}"

#define NOW INT64_C(1800896400) /* 2027-01-25 18:00 in Central Europe */

static const char *unit_of(void *context, const char *pool)
{
    (void)context;
    static const char *const units[][2] = {{POOL_UNSTATED, "bit/s"}, {POOL_ANY_LINK, "Mbit/s"},
                                           {"ram", "MiB"},           {"disk", "bytes"},
                                           {"wan", "kbit/s"},        {"gpu", "GPUs"}};
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (strcmp(pool, units[i][0]) == 0)
            return units[i][1];
    return NULL;
}

static const struct job_file_rules simulating = {.times = TIMES_FROM_ZERO,
                                                 .now_ms = NOW * 1000,
                                                 .ignored_columns = "Remarks, owner",
                                                 .reads_listings = true};
static const struct job_file_rules submitting = {
    .times = TIMES_FROM_1970, .now_ms = NOW * 1000, .units = {.unit_of = unit_of}};

static int use_central_europe(void **state)
{
    (void)state;
    return setenv("TZ", CENTRAL_EUROPE, 1);
}

static struct job_file read_file(const struct job_file_rules *rules, const char *text)
{
    struct job_file file;
    struct error error;
    if (!job_file_parse("f", text, strlen(text), rules, &file, &error))
        fail_msg("%s: %s", text, error.message);
    return file;
}

/* `expected` may have single quotes for double ones. */
static void assert_rules_read(const struct job_file_rules *rules, const char *text,
                              const char *expected)
{
    struct job_file file = read_file(rules, text);
    struct json_writer jobs = {0};
    for (size_t i = 0; i < file.job_count; i++) {
        json_open_object(&jobs, NULL);
        request_write(&jobs, &file.jobs[i].request);
        if (file.jobs[i].arrival.kind != WHEN_UNSET)
            json_put_int(&jobs, "arrival", when_round_up(file.jobs[i].arrival, 0));
        if (file.jobs[i].runs_for)
            json_put_int(&jobs, "runs_for", file.jobs[i].runs_for);
        json_close_object(&jobs);
    }
    char *json = xstrdup(expected);
    for (char *at = json; (at = strchr(at, '\''));)
        *at = '"';
    assert_string_equal(buffer_text(&jobs.text), json);
    free(json);
    json_writer_free(&jobs);
    job_file_free(&file);
}

static void assert_reads_as(const char *text, const char *expected)
{
    assert_rules_read(&simulating, text, expected);
}

static void assert_says(const struct error *error, const char *part)
{
    if (!strstr(error->message, part))
        fail_msg("\"%s\" lacks \"%s\"", error->message, part);
}

static void assert_refused(const struct job_file_rules *rules, const char *text, const char *cause)
{
    struct job_file file;
    struct error error;
    if (job_file_parse("f", text, strlen(text), rules, &file, &error))
        fail_msg("%s was taken", text);
    assert_says(&error, cause);
}

static void every_form_gives_the_same_jobs(void **state)
{
    (void)state;
    static const char *const forms[] = {
        JOB_A "\n\n" JOB_B,
        "[" JOB_A ",\r\n" JOB_B "]",
        "{\"jobs\":[" JOB_A "," JOB_B "],\"Capacity\":\"1k\"}",
        "{\"KEY\":\"a\",\"Release\":\" 5 \",\"weight\":\"1,5\",\"stages\":\"10m:9\"}" JOB_B,
        "key,release,weight,stages\na,5,1.5,10m:9\nb,,,1.5m:2.5k 1:1",
        "\xef\xbb\xbfStages\r\n;;\r\n Key ;RELEASE;Weight;Stages;\r\n"
        "a; 5 ;1,5;10M : 9;\r\n;;;\r\n\"b\";;;\"1,5m:2,5k, 1s:1\"\r\n",
        "[draft] jobs\rstages\tkey\tweight\trelease\r600:9\ta\t1,50\t5\r90:2500  1:1\xc2\xa0\tb\r",
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        assert_reads_as(forms[i], JOB_A "," JOB_B);
    assert_reads_as("[]", "");
    assert_reads_as("key,volume,Max Demand\n\"x,\"\"y\"\"\",1 234 567,\"1,000,000\"",
                    "{\"key\":\"x,\\\"y\\\"\",\"volume\":1234567,\"max_demand\":1000000}");
}

static void other_numbers_settle_what_a_mark_means(void **state)
{
    (void)state;
#define WEIGHTS(first, second)                                                                     \
    "{\"weight\":" first ",\"stages\":[{\"duration\":1,\"demand\":1}]},{\"weight\":" second        \
    ",\"stages\":[{\"duration\":1,\"demand\":1}]}"
    assert_reads_as("weight;stages\n1,250;1:1\n1.234,5;1:1", WEIGHTS("1.25", "1234.5"));
    assert_reads_as("weight;stages\n1.250;1:1\n1,234.5;1:1", WEIGHTS("1.25", "1234.5"));
    assert_reads_as("weight;stages\n0,125;1:1\n1'234;1:1", WEIGHTS("0.125", "1234"));
}

static void an_instance_keeps_all_its_parts(void **state)
{
    (void)state;
    const char *text =
        "{\"capacity\":10,\n\"reserved\":[{\"start\":1.5,\"end\":3.5,\"demand\":4}],\n"
        "\"jobs\":[\n{\"arrival\":7,\n\"volume\":8,\"max_demand\":2},\n" JOB_A "]}";
    struct job_file file = read_file(&simulating, text);
    assert_int_equal(file.capacity, 10);
    assert_int_equal(file.reserved_count, 1);
    assert_true(file.reserved->start == 1 && file.reserved->end == 4 && file.reserved->demand == 4);
    assert_int_equal(file.jobs[0].arrival.micros, 7 * MICROS);
    assert_int_equal(file.jobs[0].line, 4);
    assert_int_equal(file.jobs[1].line, 6);
    job_file_free(&file);
}

static void the_names_of_pools_stay_as_they_are(void **state)
{
    (void)state;
    struct job_file file = read_file(
        &simulating, "{\"Pools\":{\"A-b\":\"1,5k\",\"Weight\":2},\"Reserved\":[{\"Start\":0,"
                     "\"End\":1,\"Demand\":1,\"Pool\":\"A-b\"}],\"jobs\":[]}");
    assert_int_equal(file.pool_count, 2);
    assert_string_equal(file.pools[0].name, "A-b");
    assert_int_equal(file.pools[0].capacity, 1500);
    assert_string_equal(file.pools[1].name, "Weight");
    assert_string_equal(file.reserved[0].pool, "A-b");
    job_file_free(&file);
    assert_reads_as("{\"Pools\":[\"A-b\"],\"Stages\":[{\"Duration\":1,\"Demand\":"
                    "{\"A-b\":\"1,5k\",\"a_b\":2,\"stages\":\"3\"}}]}",
                    "{'pools':['A-b'],'stages':[{'duration':1,'demand':"
                    "{'A-b':1500,'a_b':2,'stages':3}}]}");
}

#define HOUR_OF_4 "'stages':[{'duration':3600,'demand':4}]"

static void short_forms_give_what_json_gives(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"stages\n\"1h:gpu=4,10-G=1,5k 10m:pause,PT1H : gpu = 1, m=2Ki;1-00:00:00:3 ,1:0 1:1\"",
         "{'stages':[{'duration':3600,'demand':{'gpu':4,'10-G':1500}},{'duration':600,'demand':{}},"
         "{'duration':3600,'demand':{'gpu':1,'m':2048}},{'duration':86400,'demand':3},"
         "{'duration':1,'demand':{}},{'duration':1,'demand':1}]}"},
        {"Duration;Demand;Pools\n01:00:00;4;a, B\n1;a=1,b=2;",
         "{'pools':['a','B']," HOUR_OF_4 "},{'stages':[{'duration':1,'demand':{'a':1,'b':2}}]}"},
        {"stages;options\n1h:4;a100 | pool=v100 1,5h:2 weight=0,5 | a,b volume=9 max-demand=3",
         "{" HOUR_OF_4 ",'options':[{'pool':'a100'},{'pool':'v100','weight':0.5,'stages':"
         "[{'duration':5400,'demand':2}]},{'pools':['a','b'],'volume':9,'max_demand':3}]}"},
        {"source,destination,paths,stages,label,keepalive,decide by,arrival,runs for\n"
         "ams,zrh,2,1h:4,lr=0.1,1m,At once,7,00:10:00",
         "{'label':'lr=0.1','decide_by':'at_once','keepalive':60," HOUR_OF_4
         ",'source':'ams','destination':'zrh','paths':2,'arrival':7,'runs_for':600}"},
        {"stages,label\n\"1:a=1\",b=2",
         "{'label':'b=2','stages':[{'duration':1,'demand':{'a':1}}]}"},
        {"key,label,pool,stages\n\"a \",\" b\",\" c \",\"1h:4 \"",
         "{'key':'a ','label':' b','pool':'c'," HOUR_OF_4 "}"},
        {"stages;remarks;weight;remarks\n1h:4;0,5;1.250;", "{'weight':1.25," HOUR_OF_4 "}"},
        {"key,duration,demand\na,1h,4\nb,1h,4\nsum,1h,4",
         "{'key':'a'," HOUR_OF_4 "},{'key':'b'," HOUR_OF_4 "},{'key':'sum'," HOUR_OF_4 "}"},
        {"{\"source\":\"a\",\"destination\":\"b\",\"paths\":2.0,\"stages\":\"1h:4\"}",
         "{" HOUR_OF_4 ",'source':'a','destination':'b','paths':2}"},
        {"{\"Owner\":[1],\"stages\":\"1h:4\"}", "{" HOUR_OF_4 "}"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_reads_as(cases[i][0], cases[i][1]);
}

static void an_amount_is_converted_for_the_pool_that_it_goes_to(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"volume,max_demand\n2TB,1Gbit/s", "{'volume':16000000000000,'max_demand':1000000000}"},
        {"volume,max_demand,source,destination\n1GB,1Gbps,a,b",
         "{'volume':8000,'max_demand':1000,'source':'a','destination':'b'}"},
        {"stages\n\"1:ram=1GiB,disk=1kB,gpu=1\"",
         "{'stages':[{'duration':1,'demand':{'ram':1024,'disk':1000,'gpu':1}}]}"},
        {"stages,options\n1:1Mbit/s,wan | ram 1:2MiB",
         "{'stages':[{'duration':1,'demand':1000}],'options':[{'pool':'wan'},"
         "{'pool':'ram','stages':[{'duration':1,'demand':2}]}]}"},
        {"pool,options\nram,1:2MiB",
         "{'pool':'ram','options':[{'stages':[{'duration':1,'demand':2}]}]}"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_rules_read(&submitting, cases[i][0], cases[i][1]);
    assert_refused(&submitting, "pools,stages\nram disk,1:1GiB", "different units");
    assert_refused(&submitting, "options,stages\nram | disk,1:1GiB", "different units");
    assert_refused(&submitting, "options\n1:gpu=1GB", "options[0].stages[0].demand.gpu: ");
}

static void clock_times_count_from_the_present(void **state)
{
    (void)state;
    const char *text = "release,deadline,stages\n17:00,06:00,1h:4\n,24:00,1h:4";
    assert_rules_read(&submitting, text,
                      "{'release':1800892800,'deadline':1800939600," HOUR_OF_4 "},"
                      "{'deadline':1800918000," HOUR_OF_4 "}");
    assert_reads_as(text, "{'release':1800892800,'deadline':1800939600," HOUR_OF_4 "},"
                          "{'deadline':1800918000," HOUR_OF_4 ",'arrival':1800896400}");
    assert_reads_as("arrival,deadline,stages\n2027-01-26 07:00,08:00,1h:4",
                    "{'deadline':1800946800," HOUR_OF_4 ",'arrival':1800943200}");
}

static void a_number_that_stands_for_a_date_is_refused(void **state)
{
    (void)state;
#define TIMES "release,deadline,stages\n"
    static const char *const days[] = {TIMES "0,9,1:1\n46389.9166,,1h:1",
                                       TIMES "now,,1:1\n46389.9166,46390.25,1:1",
                                       TIMES ",,1:1\n46389,46390,1h:1"};
    static const char *const seconds[] = {TIMES "46389,,1h:1", TIMES "46389.5,50000,1h:1",
                                          TIMES "0.5,,1:1\n46389.5,,1:1",
                                          TIMES "9,,1:1\n46389,46390,1h:1"};
    for (size_t i = 0; i < COUNT_OF(days); i++) {
        assert_refused(&simulating, days[i], "f:3: release: 46389 looks like a spreadsheet's");
        assert_refused(&submitting, days[i], "f:3: release: 46389 looks like a spreadsheet's");
    }
    for (size_t i = 0; i < COUNT_OF(seconds); i++) {
        struct job_file file = read_file(&simulating, seconds[i]);
        job_file_free(&file);
        assert_refused(&submitting, seconds[i], "--origin now");
    }
    assert_refused(&submitting, "{\"release\":2200,\"volume\":1,\"max_demand\":1}", "2200 would");
}

static void a_listing_is_a_stream(void **state)
{
    (void)state;
#define T "1970-01-01T01:01:00+01:00"
    const char *text =
        "job,key,pool,client,state,start,end,release,deadline,weight,stages,volume,max_demand,"
        "reason,message,submitted,label,pools\n"
        "1,\"'007\",\"a\",\"x\",\"completed\"," T "," T "," T ",,2,\"1h:4\",,,,,"
        "1970-01-01T00:00:09Z,,\n"
        "2,\"'007\",\"a\",\"y\",\"admitted\",,,,,,\"1s:9\",9,10,,\"1,5\",,\"'-l\",\"a,b\"\n"
        "3,,\"a\",\"x\",\"cancelled\",,,,,1,,,,,,,,\n";
    assert_reads_as(text, "{'key':'007','pool':'a','release':60,'weight':2," HOUR_OF_4
                          ",'arrival':9},{'key':'job 2','label':'-l','pools':['a','b'],"
                          "'volume':9,'max_demand':10}");
    struct job_file file = read_file(&simulating, text);
    assert_int_equal(file.skipped, 1);
    job_file_free(&file);
    assert_refused(&submitting, text, "unknown column \"job\"");
}

static void a_fault_is_named_with_its_line(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {" \n", "f is empty"},
        {"hello", "f:1: this is neither JSON nor CSV"},
        {JOB_A "\n{\"stages\":[]}", "f:2: stages:"},
        {"[" JOB_A ",\n{\n\"key\":NaN}]", "f:3: invalid JSON"},
        {"[" JOB_A "\n" JOB_B "]", "f:2: invalid JSON: expected ',' or ']'"},
        {"{\"dedline\":1,\"stages\":\"1:1\"}", "f:1: dedline: unknown field"},
        {"{\"key\":\"a\",\"Key\":\"b\",\"stages\":\"1:1\"}", "key: given twice"},
        {"{\"jobs\":[],\n\"jobs\":[]}", "f:2: invalid JSON: an object has the same name twice"},
        {"{\"jobs\":[],\"capacty\":1}", "capacty: unknown field"},
        {"{\"capacity\":1}", "jobs: missing"},
        {"{\"jobs\":[]} 1", "expected the end of the file"},
        {"{\"jobs\":[],\"reserved\":[{\"start\":2,\"end\":2,\"demand\":1}]}", "a later end"},
        {"title\nkey,dedline,stages\n", "f:2: unknown column \"dedline\""},
        {"key,stages,Key\n", "two columns are named key"},
        {"key,stages\n\"a\nb\",1:1\nc,1:0\n", "f:4: stages[0].demand"},
        {"key,stages\na,1:1\n\"b,1:1\n", "f:3: a quote is opened"},
        {"key,stages\na,10m\n", "is not a stage"},
        {"key,stages\na,1:2:3\n", "is not a duration"},
        {"stages\n01:30:00\n", "is not a stage"},
        {"stages\n01:30\n", "is not a stage"},
        {"stages\n1-12:30\n", "is not a stage"},
        {"stages\n01:30:4\n", "\"01:30\" is ambiguous"},
        {"stages\n\"1:a=1,a=2\"\n", "a is given twice"},
        {"stages\n1:pause 1:1\n", "a pause may be neither"},
        {"stages\n1h:16GB\n", "stages[0].demand: \"16GB\" is not an amount of this pool"},
        {"stages,label\n1h:gpu=4,memory=64Gi\n", "f:2: stages: \"1h:gpu=4,memory=64Gi\" holds a"},
        {"options\na 1:1 |\n", "an option is empty"},
        {"options\n1h:16 GB\n", "\"GB\" is out of place"},
        {"pools,stages\na=1,1:1\n", "is not a list of pools"},
        {"key,duration\na,1h\n", "demand: missing"},
        {"duration,demand,stages\n1,1,1:1\n", "give either stages"},
        {"duration;demand\n3.600;1\n", "duration: 3.600 is ambiguous"},
        {"key,duration,demand\na,1,2\nb,1,3\nTotal,2,5\n", "f:4: the row \"Total\" adds up"},
        {"duration,demand\n0.0625,1\n", "part of a day"},
        {"{\"capacity\":1,\"pools\":{\"a\":1},\"jobs\":[]}", "either capacity or pools"},
        {"{\"pools\":{\"a\":0},\"jobs\":[]}", "pools.a: 0 is out of range"},
        {"weight,stages\n1,5,1:1\n", "f:2: \"1:1\" stands in column 3"},
        {"weight;stages\n1,500;1:1\n", "f:2: weight: 1,500 is ambiguous"},
        {"weight;stages\n2,5;1.5h:1\n1.500;1:1\n", "f:3: weight: 1.500 is ambiguous"},
        {"deadline,stages\n1.79765E+09,1:1\n", "has lost digits"},
        {"deadline,stages\n1797650400000,1:1\n", "milliseconds"},
        {"deadline,stages\n01/02/2027,1:1\n", "f:2: deadline: \"01/02/2027\" is ambiguous"},
        {"key,stages\ncaf\xe9,1:1\n", "f:2: this is not UTF-8"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(&simulating, cases[i][0], cases[i][1]);
}

static void every_unicode_encoding_decodes_alike(void **state)
{
    (void)state;
#define BYTES(literal)                                                                             \
    {                                                                                              \
        literal, sizeof(literal) - 1                                                               \
    }
    static const struct {
        const char *bytes;
        size_t size;
    } encoded[] = {
        BYTES("\xef\xbb\xbfx\r\n\xf0\x9f\x98\x80"),
        BYTES("\xff\xfex\0\r\0\n\0\x3d\xd8\0\xde"),
        BYTES("x\0\n\0\x3d\xd8\0\xde"),
        BYTES("\0x\0\r\xd8\x3d\xde\0"),
        BYTES("\xff\xfe\0\0x\0\0\0\n\0\0\0\0\xf6\x01\0"),
        BYTES("\0\0\xfe\xff\0\0\0x\0\0\0\n\0\x01\xf6\0"),
    };
    for (size_t i = 0; i < COUNT_OF(encoded); i++) {
        struct buffer text = {0};
        struct error error;
        assert_true(text_decode("f", encoded[i].bytes, encoded[i].size, &text, &error));
        assert_string_equal(text.data, "x\n\xf0\x9f\x98\x80\n");
        assert_false(text_decode("f", encoded[i].bytes, encoded[i].size - 2, &text, &error));
        assert_says(&error, "f:2: this is not UTF-");
        buffer_free(&text);
    }
}

/* The expected instants are from date(1). */
static void local_times_are_instants(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        int64_t instant;
    } cases[] = {
        {"2027-01-25 18:00", 1800896400},
        {"25.1.2027 18:00:00", 1800896400},
        {"1/25/2027 6:00 PM", 1800896400},
        {"25/01/2027, 18:00", 1800896400},
        {"Jan 25, 2027 17:00 UTC", 1800896400},
        {"25-Jan-2027 12:00-0500", 1800896400},
        {"2027/01/25", 1800831600},
        {"2027-07-01T12:00:00", 1814436000},
        {"2027-10-31 02:30 +01:00", 1824946200},
        {"01.02.2027 12:00 am", 1801436400},
    };
    static const char *const faults[][2] = {
        {"2027-10-31 02:30", "occurs twice"},
        {"2027-03-28 02:30", "does not occur"},
        {"01-02-2027", "ambiguous"},
        {"30.02.2027", "not in the calendar"},
        {"2027-01-25 24:30", "not in the calendar"},
        {"1/25/27", "not a time"},
    };
    struct when when;
    struct error error;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_true(local_time_parse(cases[i].text, &when, &error));
        assert_int_equal(when.micros, cases[i].instant * MICROS);
    }
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        assert_false(local_time_parse(faults[i][0], &when, &error));
        assert_says(&error, faults[i][1]);
    }
    assert_true(local_time_parse_next("18:01", 1800896400, &when, &error));
    assert_int_equal(when.micros, (1800896400 + 60) * MICROS);
    assert_true(local_time_parse_next("18:00", 1800896400, &when, &error));
    assert_int_equal(when.micros, (1800896400 + 86400) * MICROS);
}

static void written_cells_are_never_formulas(void **state)
{
    (void)state;
    static const char *const cases[][2] = {{"0412", "\"'0412\""},
                                           {"=1+1", "\"'=1+1\""},
                                           {" @x", "\"' @x\""},
                                           {"\t-1", "\"?-1\""},
                                           {"a\"b", "\"a\"\"b\""}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct buffer row = {0};
        csv_add_text(&row, cases[i][0]);
        assert_string_equal(buffer_text(&row), cases[i][1]);
        buffer_free(&row);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_gives_the_same_jobs),
        cmocka_unit_test(other_numbers_settle_what_a_mark_means),
        cmocka_unit_test(an_instance_keeps_all_its_parts),
        cmocka_unit_test(the_names_of_pools_stay_as_they_are),
        cmocka_unit_test(short_forms_give_what_json_gives),
        cmocka_unit_test(an_amount_is_converted_for_the_pool_that_it_goes_to),
        cmocka_unit_test(clock_times_count_from_the_present),
        cmocka_unit_test(a_number_that_stands_for_a_date_is_refused),
        cmocka_unit_test(a_listing_is_a_stream),
        cmocka_unit_test(a_fault_is_named_with_its_line),
        cmocka_unit_test(every_unicode_encoding_decodes_alike),
        cmocka_unit_test(local_times_are_instants),
        cmocka_unit_test(written_cells_are_never_formulas),
    };
    return cmocka_run_group_tests(tests, use_central_europe, NULL);
}
