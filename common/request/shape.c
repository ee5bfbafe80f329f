#include "common/request/shape.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/units.h"

/* While stages are read, durations count microseconds, and the plain demands are the first use. */
struct reading {
    const struct size_limits *limits;
    struct uses uses;
    size_t stage_count;
    int64_t elapsed;
    struct error *error;
};

bool size_check(size_t size, const struct size_limits *limits, struct error *error)
{
    if (!limits->max_size || size <= limits->max_size || size <= limits->max_stages)
        return true;
    return fail(error, ERROR_TOO_LARGE,
                "the job's stages, counted in each pool of each option, are more than the limit "
                "of %zu (max_job_size)",
                limits->max_size);
}

static void add_use(struct reading *reading, const char *pool)
{
    size_t count = reading->stage_count;
    uses_add(&reading->uses, pool, 0, (struct stages){xcalloc(count, sizeof(struct stage)), count});
}

static bool read_demand_in(struct reading *reading, size_t stage, const char *pool,
                           json_object *value)
{
    struct error *error = reading->error;
    if (!pool[0] || strlen(pool) >= NAME_SIZE)
        return fail(error, ERROR_INVALID_FIELD, "a pool's name has from 1 to %d bytes",
                    NAME_SIZE - 1);
    int64_t demand = 0;
    if (!json_as_amount(value, 0, &demand, error))
        return false;
    if (demand == 0)
        return true;
    if (!uses_find(&reading->uses, pool)) {
        if (reading->uses.count > POOLS_AN_OPTION_MAX)
            return fail(error, ERROR_TOO_LARGE, "a job can use at most %d pools at once",
                        POOLS_AN_OPTION_MAX);
        if (!size_check(reading->uses.count * reading->stage_count, reading->limits, error))
            return false;
        add_use(reading, pool);
    }
    uses_find(&reading->uses, pool)->stages.items[stage].demand = demand;
    return true;
}

static bool is_pause(const struct uses *uses, size_t stage)
{
    for (size_t i = 0; i < uses->count; i++)
        if (uses->items[i].stages.items[stage].demand > 0)
            return false;
    return true;
}

static bool read_demand(struct reading *reading, size_t stage, json_object *demand)
{
    struct error *error = reading->error;
    if (!json_object_is_type(demand, json_type_object))
        return json_as_amount(demand, 1, &reading->uses.items[0].stages.items[stage].demand,
                              error) ||
               fail_in_field(error, "stages[%zu].demand", stage);
    for (struct lh_entry *entry = lh_table_head(json_object_get_object(demand)); entry;
         entry = lh_entry_next(entry)) {
        const char *pool = lh_entry_k(entry);
        if (!read_demand_in(reading, stage, pool, lh_entry_v(entry)))
            return fail_in_field(error, "stages[%zu].demand.%.41s", stage, pool);
    }
    if (!is_pause(&reading->uses, stage) || (stage > 0 && stage + 1 < reading->stage_count))
        return true;
    fail(error, ERROR_INVALID_FIELD, "a pause may be neither the first stage nor the last");
    return fail_in_field(error, "stages[%zu].demand", stage);
}

static bool read_stage(struct reading *reading, size_t stage, json_object *object)
{
    static const char *const fields[] = {"duration", "demand", NULL};
    struct error *error = reading->error;
    int64_t *micros = &reading->uses.items[0].stages.items[stage].duration;
    if (!json_object_is_type(object, json_type_object)) {
        fail(error, ERROR_INVALID_FIELD, "must be an object with a duration and a demand");
        return fail_in_field(error, "stages[%zu]", stage);
    }
    const char *unknown = json_unknown_member(object, fields, NULL);
    if (unknown) {
        fail(error, ERROR_INVALID_FIELD, "unknown field; a stage has a duration and a demand");
        return fail_in_field(error, "stages[%zu].%s", stage, unknown);
    }
    if (!json_as_duration(json_member(object, "duration"), micros, error))
        return fail_in_field(error, "stages[%zu].duration", stage);
    if (!read_demand(reading, stage, json_member(object, "demand")))
        return false;
    if (*micros > TIME_MAX * MICROS - reading->elapsed)
        return fail_field(error, "stages", "together they last beyond the year 9999");
    reading->elapsed += *micros;
    return true;
}

/* Rounds the stages to seconds on the way. */
static void move_into_shape(struct uses *uses, struct shape *shape)
{
    for (size_t i = 1; i < uses->count; i++)
        for (size_t stage = 0; stage < uses->items[0].stages.count; stage++)
            uses->items[i].stages.items[stage].duration =
                uses->items[0].stages.items[stage].duration;
    uses_round(uses, MICROS);
    for (size_t i = 0; i < uses->count; i++) {
        struct use *use = &uses->items[i];
        if (i == 0)
            shape->stages = use->stages;
        else
            uses_add(&shape->by_pool, use->pool, 0, use->stages);
        use->stages = (struct stages){0};
    }
}

/* The protocol has no way to write such a stage, which only rounding can make. */
static bool check_no_stage_is_both(const struct shape *shape, struct error *error)
{
    for (size_t i = 0; shape->by_pool.count && i < shape->stages.count; i++)
        if (shape->stages.items[i].demand > 0 && !is_pause(&shape->by_pool, i))
            return fail_field(error, "stages",
                              "a plain demand and one by pool cannot share a second; name the pool "
                              "in both, or use whole seconds");
    return true;
}

static bool read_stages(json_object *array, const struct size_limits *limits, struct shape *shape,
                        struct error *error)
{
    if (!json_object_is_type(array, json_type_array) || json_object_array_length(array) == 0)
        return fail_field(error, "stages", "must be an array of at least one stage");
    struct reading reading = {
        .limits = limits, .stage_count = json_object_array_length(array), .error = error};
    if (limits->max_stages && reading.stage_count > limits->max_stages) {
        fail(error, ERROR_TOO_LARGE, "%zu stages are more than the limit of %zu (max_stages)",
             reading.stage_count, limits->max_stages);
        return fail_in_field(error, "stages");
    }
    add_use(&reading, "");
    bool valid = true;
    for (size_t i = 0; valid && i < reading.stage_count; i++)
        valid = read_stage(&reading, i, json_object_array_get_idx(array, i));
    if (valid)
        move_into_shape(&reading.uses, shape);
    uses_free(&reading.uses);
    return valid && check_no_stage_is_both(shape, error);
}

bool shape_read(json_object *object, const struct size_limits *limits, struct shape *shape,
                struct error *error)
{
    if (!json_get_amount(object, "volume", 1, &shape->volume, error) ||
        !json_get_amount(object, "max_demand", 1, &shape->max_demand, error))
        return false;
    json_object *stages = json_member(object, "stages");
    if (stages && (shape->volume || shape->max_demand))
        return fail_field(error, shape->volume ? "volume" : "max_demand",
                          "a job has either stages or a volume, not both");
    return !stages || read_stages(stages, limits, shape, error);
}

static void write_demands(struct json_writer *writer, const struct uses *by_pool, size_t stage)
{
    json_open_object(writer, "demand");
    for (size_t i = 0; i < by_pool->count; i++)
        if (by_pool->items[i].stages.items[stage].demand > 0)
            json_put_int(writer, by_pool->items[i].pool,
                         by_pool->items[i].stages.items[stage].demand);
    json_close_object(writer);
}

/* With `by_pool`, a stage that has no plain demand gets its demands from there. */
static void write_stages(struct json_writer *writer, const char *name, const struct stages *stages,
                         const struct uses *by_pool)
{
    json_open_array(writer, name);
    for (size_t i = 0; i < stages->count; i++) {
        json_open_object(writer, NULL);
        json_put_int(writer, "duration", stages->items[i].duration);
        if (by_pool && stages->items[i].demand == 0)
            write_demands(writer, by_pool, i);
        else
            json_put_int(writer, "demand", stages->items[i].demand);
        json_close_object(writer);
    }
    json_close_array(writer);
}

void stages_write(struct json_writer *writer, const char *name, const struct stages *stages)
{
    write_stages(writer, name, stages, NULL);
}

void shape_write(struct json_writer *writer, const struct shape *shape)
{
    if (shape->stages.count)
        write_stages(writer, "stages", &shape->stages, &shape->by_pool);
    if (shape->volume)
        json_put_int(writer, "volume", shape->volume);
    if (shape->max_demand)
        json_put_int(writer, "max_demand", shape->max_demand);
}

bool shape_is_stated(const struct shape *shape)
{
    return shape->stages.count || shape->volume || shape->max_demand;
}

bool shape_check_whole(const struct shape *shape, struct error *error)
{
    if (shape->stages.count || (shape->volume && shape->max_demand))
        return true;
    if (shape->volume || shape->max_demand)
        return fail_field(error, shape->volume ? "max_demand" : "volume",
                          "missing; a job by volume needs both volume and max_demand");
    return fail_field(error, "stages", "missing; give stages, or a volume and a max_demand");
}

struct shape shape_inherit(const struct shape *own, const struct shape *inherited)
{
    if (own->stages.count)
        return *own;
    if (!shape_is_stated(own))
        return *inherited;
    return (struct shape){.volume = own->volume ? own->volume : inherited->volume,
                          .max_demand = own->max_demand ? own->max_demand : inherited->max_demand};
}

void shape_free(struct shape *shape)
{
    stages_free(&shape->stages);
    uses_free(&shape->by_pool);
    *shape = (struct shape){0};
}
