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

static const struct job_file_rules rules = {.reads_listings = true};

static void assert_reads_as(const char *text, const char *expected)
{
    struct job_file file;
    struct error error;
    if (!job_file_parse("f", text, strlen(text), &rules, &file, &error))
        fail_msg("%s: %s", text, error.message);
    struct json_writer jobs = {0};
    for (size_t i = 0; i < file.job_count; i++) {
        json_open_object(&jobs, NULL);
        request_write(&jobs, &file.jobs[i].request);
        json_close_object(&jobs);
    }
    assert_string_equal(buffer_text(&jobs.text), expected);
    json_writer_free(&jobs);
    job_file_free(&file);
}

static void assert_says(const struct error *error, const char *part)
{
    if (!strstr(error->message, part))
        fail_msg("\"%s\" lacks \"%s\"", error->message, part);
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
    struct job_file file;
    struct error error;
    assert_true(job_file_parse("f", text, strlen(text), &rules, &file, &error));
    assert_int_equal(file.capacity, 10);
    assert_int_equal(file.reserved_count, 1);
    assert_memory_equal(file.reserved, ((int64_t[]){1, 4, 4}), 3 * sizeof(int64_t));
    assert_int_equal(file.jobs[0].arrival.micros, 7 * MICROS);
    assert_int_equal(file.jobs[0].line, 4);
    assert_int_equal(file.jobs[1].line, 6);
    job_file_free(&file);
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
        {"weight,stages\n1,5,1:1\n", "f:2: \"1:1\" stands in column 3"},
        {"weight;stages\n1,500;1:1\n", "f:2: weight: 1,500 is ambiguous"},
        {"weight;stages\n2,5;1.5h:1\n1.500;1:1\n", "f:3: weight: 1.500 is ambiguous"},
        {"deadline,stages\n1.79765E+09,1:1\n", "has lost digits"},
        {"deadline,stages\n1797650400000,1:1\n", "milliseconds"},
        {"deadline,stages\n01/02/2027,1:1\n", "f:2: deadline: \"01/02/2027\" is ambiguous"},
        {"key,stages\ncaf\xe9,1:1\n", "f:2: this is not UTF-8"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct job_file file;
        struct error error;
        assert_false(job_file_parse("f", cases[i][0], strlen(cases[i][0]), &rules, &file, &error));
        assert_says(&error, cases[i][1]);
    }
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
    assert_int_equal(setenv("TZ", CENTRAL_EUROPE, 1), 0);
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
        cmocka_unit_test(a_fault_is_named_with_its_line),
        cmocka_unit_test(every_unicode_encoding_decodes_alike),
        cmocka_unit_test(local_times_are_instants),
        cmocka_unit_test(written_cells_are_never_formulas),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
