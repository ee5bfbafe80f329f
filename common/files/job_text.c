#include "common/files/job_text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "common/files/json_build.h"
#include "common/files/stage_text.h"
#include "common/text/local_time.h"
#include "common/text/text_file.h"
#include "common/text/units.h"

void field_name_tidy(char *name)
{
    for (const char *from = text_trim(name); *from; from++)
        *name++ = (char)(*from == ' ' || *from == '-' ? '_' : tolower((unsigned char)*from));
    *name = '\0';
}

static bool name_from_text(const char *text, __attribute__((unused)) struct decimal_marks marks,
                           json_object **value, __attribute__((unused)) struct error *error)
{
    *value = json_new_text(text);
    return true;
}

static bool count_from_text(const char *text, __attribute__((unused)) struct decimal_marks marks,
                            json_object **value, struct error *error)
{
    int64_t count = 0;
    bool valid = integer_parse(text, 1, OPTIONS_MAX, &count, error);
    *value = must_have(json_object_new_int64(count));
    return valid;
}

/* Makes the numbers in a time plain. A date or a clock time stays, for settle_times to read. */
static bool time_from_text(const char *text, struct decimal_marks marks, json_object **value,
                           struct error *error)
{
    text += *text == '\''; /* how a spreadsheet is told that +6h is no formula */
    struct buffer plain = {0};
    struct when when;
    bool valid = add_plain_numbers(&plain, text, marks, error);
    bool is_plain = valid && when_parse(buffer_text(&plain), &when, error);
    if (is_plain && when.kind == WHEN_ABSOLUTE && strcasestr(text, "e+"))
        valid = fail(error, ERROR_INVALID_FIELD,
                     "%.40s has lost digits in a spreadsheet; format the column as text", text);
    *value = json_new_text(is_plain ? buffer_text(&plain) : text);
    buffer_free(&plain);
    return valid;
}

static bool decide_by_from_text(const char *text, struct decimal_marks marks, json_object **value,
                                struct error *error)
{
    char *word = xstrdup(text + (*text == '\''));
    field_name_tidy(word);
    bool is_word = strcmp(word, "latest") == 0 || strcmp(word, "at_once") == 0;
    if (is_word)
        *value = json_new_text(word);
    free(word);
    return is_word || time_from_text(text, marks, value, error);
}

/* A key and a label are not here: every character of theirs counts. */
static const struct {
    const char *field;
    text_converter *convert;
} converters[] = {
    {"release", time_from_text},     {"deadline", time_from_text},
    {"arrival", time_from_text},     {"decide_by", decide_by_from_text},
    {"weight", weight_from_text},    {"stages", stages_from_text},
    {"volume", number_from_text},    {"max_demand", number_from_text},
    {"duration", number_from_text},  {"demand", demand_from_text},
    {"keepalive", number_from_text}, {"runs_for", number_from_text},
    {"pool", name_from_text},        {"pools", pools_from_text},
    {"source", name_from_text},      {"destination", name_from_text},
    {"paths", count_from_text},      {"options", options_from_text},
    {"capacity", number_from_text},
};

/* The caller releases `*value` even after a failure, here and in the two functions below. */
static bool convert_text(const char *field, const char *text, struct decimal_marks marks,
                         json_object **value, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(converters); i++) {
        if (strcmp(field, converters[i].field) == 0) {
            char *copy = xstrdup(text);
            bool valid = converters[i].convert(text_trim(copy), marks, value, error);
            free(copy);
            return valid || fail_in_field(error, "%s", field);
        }
    }
    *value = json_new_text(text);
    return true;
}

static bool convert_value(const char *field, json_object *typed, struct decimal_marks marks,
                          json_object **value, struct error *error);

/* In a demand and in an instance's pools, the names are those of pools and must stay as they are.
 */
static bool convert_members(const char *field, json_object *typed, struct decimal_marks marks,
                            json_object *object, struct error *error)
{
    bool by_pool = strcmp(field, "demand") == 0 || strcmp(field, "pools") == 0;
    bool valid = true;
    for (struct lh_entry *entry = json_first_member(typed); valid && entry;
         entry = lh_entry_next(entry)) {
        char *name = xstrdup(lh_entry_k(entry));
        json_object *value = NULL;
        if (!by_pool)
            field_name_tidy(name);
        if (json_object_object_get_ex(object, name, NULL))
            valid = fail_field(error, name, "given twice");
        else if (by_pool && json_object_is_type(lh_entry_v(entry), json_type_string))
            valid =
                number_from_text(json_object_get_string(lh_entry_v(entry)), marks, &value, error) ||
                fail_in_field(error, "%s.%.41s", field, name);
        else
            valid = convert_value(by_pool ? "" : name, lh_entry_v(entry), marks, &value, error);
        json_set(object, name, value);
        free(name);
    }
    return valid;
}

static bool convert_value(const char *field, json_object *typed, struct decimal_marks marks,
                          json_object **value, struct error *error)
{
    bool valid = true;
    switch (json_object_get_type(typed)) {
    case json_type_string:
        return convert_text(field, json_object_get_string(typed), marks, value, error);
    case json_type_object:
        *value = must_have(json_object_new_object());
        return convert_members(field, typed, marks, *value, error);
    case json_type_array:
        *value = must_have(json_object_new_array());
        for (size_t i = 0; valid && i < json_count(typed); i++) {
            json_object *element = NULL;
            valid = convert_value("", json_object_array_get_idx(typed, i), marks, &element, error);
            json_append(*value, element);
        }
        return valid;
    default:
        /* Data frames write every number of a column that has gaps with a point. */
        if (typed && strcmp(field, "paths") == 0)
            return convert_text(field, json_object_get_string(typed), marks, value, error);
        *value = json_object_get(typed);
        return true;
    }
}

static bool keep_if(bool valid, json_object **value)
{
    if (!valid) {
        json_object_put(*value);
        *value = NULL;
    }
    return valid;
}

bool field_from_json(const char *field, json_object *typed, struct decimal_marks marks,
                     json_object **value, struct error *error)
{
    *value = NULL;
    return keep_if(convert_value(field, typed, marks, value, error), value);
}

static struct typed_time time_of(json_object *job, const char *field)
{
    return (struct typed_time){field, json_object_get_string(json_member(job, field)), {0}};
}

static void set_time(json_object *job, const struct typed_time *time)
{
    char text[WHEN_TEXT_SIZE];
    if (time->when.kind != WHEN_UNSET)
        json_set(job, time->field, json_new_text(when_format(time->when, text)));
}

static bool is_clock_time(const char *text)
{
    return text && clock_time_ahead(text, 0);
}

static bool is_relative(const char *text)
{
    struct when when;
    struct error ignored;
    return text && when_parse(text, &when, &ignored) && when.kind == WHEN_RELATIVE;
}

/* Whether one end of the job's interval is a clock time, and the other counts from now. */
static bool joins_clock_and_now(json_object *job)
{
    const char *release = time_of(job, "release").text;
    const char *deadline = time_of(job, "deadline").text;
    return is_clock_time(release) ? is_relative(deadline)
                                  : is_clock_time(deadline) && (!release || is_relative(release));
}

/*
 * In a simulation a job's "now" is its arrival, or else time 0. That would be decades before a
 * clock time, so a job that has both gets the present as its arrival.
 */
static bool settle_arrival(json_object *job, struct time_rules *rules, struct error *error)
{
    struct typed_time arrival = time_of(job, "arrival");
    struct time_rules any_number = {.now_ms = rules->now_ms, .counts_from_zero = true};
    if (!interval_parse(&arrival, &(struct typed_time){0}, &any_number, error))
        return false;
    if (rules->counts_from_zero && !arrival.text && joins_clock_and_now(job))
        arrival.when = (struct when){WHEN_ABSOLUTE, rules->now_ms / 1000 * MICROS};
    if (rules->counts_from_zero && arrival.when.kind != WHEN_UNSET)
        rules->now_ms = when_round_down(arrival.when, 0) * 1000;
    set_time(job, &arrival);
    return true;
}

static bool settle_times(json_object *job, struct time_rules rules, struct error *error)
{
    struct typed_time release = time_of(job, "release");
    struct typed_time deadline = time_of(job, "deadline");
    struct typed_time decide_by = time_of(job, "decide_by");
    if (decide_by.text &&
        (strcmp(decide_by.text, "latest") == 0 || strcmp(decide_by.text, "at_once") == 0))
        decide_by.text = NULL;
    if (!settle_arrival(job, &rules, error) ||
        !interval_parse(&release, &deadline, &rules, error) ||
        !interval_parse(&(struct typed_time){0}, &decide_by, &rules, error))
        return false;
    set_time(job, &release);
    set_time(job, &deadline);
    set_time(job, &decide_by);
    return true;
}

/* A job of one stage may have that stage's two fields as its own. */
static bool gather_lone_stage(json_object *job, struct error *error)
{
    static const char *const fields[] = {"duration", "demand"};
    if (!json_member(job, fields[0]) && !json_member(job, fields[1]))
        return true;
    if (json_member(job, "stages"))
        return fail_field(error, "stages", "give either stages, or a duration and a demand");
    json_object *stage = must_have(json_object_new_object());
    json_set(job, "stages", must_have(json_object_new_array()));
    json_append(json_member(job, "stages"), stage);
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        if (!json_member(job, fields[i]))
            return fail_field(error, fields[i], "missing; a stage has a duration and a demand");
        json_set(stage, fields[i], json_object_get(json_member(job, fields[i])));
        json_object_object_del(job, fields[i]);
    }
    return true;
}

bool job_from_text(json_object *typed, const struct text_rules *rules, json_object **job,
                   struct error *error)
{
    return field_from_json("", typed, rules->marks, job, error) &&
           keep_if(gather_lone_stage(*job, error) && settle_times(*job, rules->times, error) &&
                       job_convert_units(*job, &rules->units, error),
                   job);
}
