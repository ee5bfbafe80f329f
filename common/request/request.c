#include "common/request/request.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/units.h"

static const char *const job_fields[] = {"key",    "pool",   "release", "deadline",   "decide_by",
                                         "weight", "stages", "volume",  "max_demand", NULL};
static const char *const stage_fields[] = {"duration", "demand", NULL};

static bool read_stage(json_object *object, size_t index, int64_t *micros, int64_t *demand,
                       struct error *error)
{
    if (!json_object_is_type(object, json_type_object)) {
        fail(error, ERROR_INVALID_FIELD, "must be an object with a duration and a demand");
        return fail_in_field(error, "stages[%zu]", index);
    }
    const char *unknown = json_unknown_member(object, stage_fields, NULL);
    if (unknown) {
        fail(error, ERROR_INVALID_FIELD, "unknown field; a stage has a duration and a demand");
        return fail_in_field(error, "stages[%zu].%s", index, unknown);
    }
    if (!json_as_duration(json_member(object, "duration"), micros, error))
        return fail_in_field(error, "stages[%zu].duration", index);
    if (!json_as_amount(json_member(object, "demand"), 1, demand, error))
        return fail_in_field(error, "stages[%zu].demand", index);
    return true;
}

/* Adds a stage that runs over [begin, end) in microseconds to stages in whole seconds. */
static void append_rounded(struct stages *stages, int64_t begin, int64_t end, int64_t demand)
{
    int64_t seconds = divide_up(end, MICROS) - divide_up(begin, MICROS);
    bool shares_a_second = begin % MICROS != 0;
    if (shares_a_second && demand > stages->items[stages->count - 1].demand) {
        seconds++;
        if (--stages->items[stages->count - 1].duration == 0)
            stages->count--;
    }
    if (seconds > 0)
        stages->items[stages->count++] = (struct stage){seconds, demand};
}

static bool read_each_stage(json_object *array, struct stages *stages, struct error *error)
{
    int64_t elapsed = 0;
    for (size_t i = 0; i < json_object_array_length(array); i++) {
        int64_t micros = 0;
        int64_t demand = 0;
        if (!read_stage(json_object_array_get_idx(array, i), i, &micros, &demand, error))
            return false;
        if (micros > TIME_MAX * MICROS - elapsed)
            return fail_field(error, "stages", "together they last beyond the year 9999");
        append_rounded(stages, elapsed, elapsed + micros, demand);
        elapsed += micros;
    }
    return true;
}

bool stages_read(json_object *array, size_t max_stages, struct stages *stages, struct error *error)
{
    if (!json_object_is_type(array, json_type_array) || json_object_array_length(array) == 0)
        return fail_field(error, "stages", "must be an array of at least one stage");
    size_t count = json_object_array_length(array);
    if (max_stages && count > max_stages) {
        fail(error, ERROR_TOO_LARGE, "%zu stages are more than the limit of %zu (max_stages)",
             count, max_stages);
        return fail_in_field(error, "stages");
    }
    *stages = (struct stages){xcalloc(count, sizeof *stages->items), 0};
    if (read_each_stage(array, stages, error))
        return true;
    stages_free(stages);
    return false;
}

static bool read_shape(json_object *object, const struct request_rules *rules, struct shape *shape,
                       struct error *error)
{
    if (!json_get_amount(object, "volume", 1, &shape->volume, error) ||
        !json_get_amount(object, "max_demand", 1, &shape->max_demand, error))
        return false;
    json_object *stages = json_member(object, "stages");
    if (stages && (shape->volume || shape->max_demand))
        return fail_field(error, shape->volume ? "volume" : "max_demand",
                          "a job has either stages or a volume, not both");
    if (stages)
        return stages_read(stages, rules->max_stages, &shape->stages, error);
    if (rules->partial || (shape->volume && shape->max_demand))
        return true;
    if (shape->volume || shape->max_demand)
        return fail_field(error, shape->volume ? "max_demand" : "volume",
                          "missing; a job by volume needs both volume and max_demand");
    return fail_field(error, "stages", "missing; give stages, or a volume and a max_demand");
}

static bool read_name(json_object *object, const char *field, char **name, struct error *error)
{
    const char *text = NULL;
    if (!json_get_text(object, field, &text, error))
        return false;
    if (text && (!text[0] || strlen(text) > KEY_MAX_BYTES))
        return fail_field(error, field, "must have from 1 to %d bytes", KEY_MAX_BYTES);
    *name = xstrdup(text);
    return true;
}

static bool read_decide_by(json_object *object, struct when *when, struct error *error)
{
    json_object *value = json_member(object, "decide_by");
    if (!json_object_is_type(value, json_type_string) ||
        strcasecmp(json_object_get_string(value), "latest") != 0)
        return json_get_when(object, "decide_by", when, error);
    when->kind = WHEN_LATEST;
    return true;
}

bool request_read(json_object *object, const struct request_rules *rules, struct request *request,
                  struct error *error)
{
    *request = (struct request){0};
    if (!json_object_is_type(object, json_type_object))
        return fail(error, ERROR_INVALID_FIELD, "a job must be a JSON object");
    if (json_check_members(object, job_fields, rules->also_allows, error) &&
        read_name(object, "key", &request->key, error) &&
        read_name(object, "pool", &request->pool, error) &&
        json_get_when(object, "release", &request->release, error) &&
        json_get_when(object, "deadline", &request->deadline, error) &&
        read_decide_by(object, &request->decide_by, error) &&
        json_get_weight(object, "weight", &request->weight, error) &&
        read_shape(object, rules, &request->shape, error))
        return true;
    request_free(request);
    return false;
}

void stages_write(struct json_writer *writer, const char *name, const struct stages *stages)
{
    json_open_array(writer, name);
    for (size_t i = 0; i < stages->count; i++) {
        json_open_object(writer, NULL);
        json_put_int(writer, "duration", stages->items[i].duration);
        json_put_int(writer, "demand", stages->items[i].demand);
        json_close_object(writer);
    }
    json_close_array(writer);
}

static void write_when(struct json_writer *writer, const char *name, struct when when)
{
    char text[WHEN_TEXT_SIZE];
    if (when.kind == WHEN_ABSOLUTE)
        json_put_raw(writer, name, when_format(when, text));
    else if (when.kind != WHEN_UNSET)
        json_put_text(writer, name, when_format(when, text));
}

void request_write(struct json_writer *writer, const struct request *request)
{
    if (request->key)
        json_put_text(writer, "key", request->key);
    if (request->pool)
        json_put_text(writer, "pool", request->pool);
    write_when(writer, "release", request->release);
    write_when(writer, "deadline", request->deadline);
    write_when(writer, "decide_by", request->decide_by);
    if (request->weight > 0)
        json_put_number(writer, "weight", request->weight);
    if (request->shape.stages.count)
        stages_write(writer, "stages", &request->shape.stages);
    if (request->shape.volume)
        json_put_int(writer, "volume", request->shape.volume);
    if (request->shape.max_demand)
        json_put_int(writer, "max_demand", request->shape.max_demand);
}

void request_free(struct request *request)
{
    free(request->key);
    free(request->pool);
    shape_free(&request->shape);
    *request = (struct request){0};
}

void request_times(const struct request *request, int64_t now_ms, int64_t *release,
                   int64_t *deadline)
{
    if (request->release.kind == WHEN_RELATIVE && request->deadline.kind == WHEN_RELATIVE)
        now_ms = divide_up(now_ms, 1000) * 1000;
    *release = request->release.kind == WHEN_UNSET ? divide_up(now_ms, 1000)
                                                   : when_round_up(request->release, now_ms);
    *deadline = request->deadline.kind == WHEN_UNSET ? TIME_NEVER
                                                     : when_round_down(request->deadline, now_ms);
}
