/* Walks the outer array or instance itself, and gives json-c only one job at a time. */
#include "common/files/job_json.h"

#include <stdlib.h>
#include <string.h>

#include "common/files/job_text.h"
#include "common/files/json_build.h"

static const struct json_limits limits = {.depth = JSON_DEPTH_MAX};

struct walk {
    struct job_reading *reading;
    struct json_parser *parser;
    const char *at;
    const char *end;
    const char *counted; /* reading->line is the line of this place */
    size_t reserved_allocated;
};

typedef bool element_reader(struct walk *walk, json_object *element);

static void count_lines(struct walk *walk)
{
    for (; walk->counted < walk->at && walk->counted + 1 < walk->end; walk->counted++)
        walk->reading->line += *walk->counted == '\n';
}

static char peek(struct walk *walk)
{
    walk->at += json_space(walk->at, (size_t)(walk->end - walk->at));
    return *walk->at;
}

static bool take(struct walk *walk, char wanted)
{
    bool found = peek(walk) == wanted;
    walk->at += found;
    return found;
}

static bool expect(struct walk *walk, char wanted, const char *what)
{
    if (take(walk, wanted))
        return true;
    count_lines(walk);
    return fail(walk->reading->error, ERROR_PARSE, "invalid JSON: expected %s", what);
}

static bool take_value(struct walk *walk, json_object **value)
{
    struct error *error = walk->reading->error;
    struct json_extent extent;
    peek(walk);
    count_lines(walk);
    const char *start = walk->at;
    bool valid = json_scan(start, (size_t)(walk->end - start), &limits, &extent, error);
    walk->at += extent.end;
    if (!valid)
        count_lines(walk);
    return valid && json_parse(walk->parser, start, extent.end, &limits, value, error);
}

static bool take_element(struct walk *walk, element_reader *read)
{
    json_object *value = NULL;
    bool valid = take_value(walk, &value) && read(walk, value);
    json_object_put(value);
    return valid;
}

/* For the parts of an instance other than its jobs, which job_reading_add converts. */
static bool read_converted(struct walk *walk, const char *field, json_object *typed,
                           element_reader *read)
{
    json_object *value = NULL;
    bool valid =
        field_from_json(field, typed, (struct decimal_marks){0}, &value, walk->reading->error) &&
        read(walk, value);
    json_object_put(value);
    return valid;
}

static bool take_converted(struct walk *walk, const char *field, element_reader *read)
{
    json_object *typed = NULL;
    bool valid = take_value(walk, &typed) && read_converted(walk, field, typed, read);
    json_object_put(typed);
    return valid;
}

static bool take_array(struct walk *walk, element_reader *read)
{
    if (!expect(walk, '[', "an array"))
        return false;
    if (take(walk, ']'))
        return true;
    do {
        if (!take_element(walk, read))
            return false;
    } while (take(walk, ','));
    return expect(walk, ']', "',' or ']'");
}

static bool read_job(struct walk *walk, json_object *job)
{
    return job_reading_add(walk->reading, job);
}

static bool read_capacity(struct walk *walk, json_object *value)
{
    struct error *error = walk->reading->error;
    return json_as_amount(value, 1, &walk->reading->file->capacity, error) ||
           fail_in_field(error, "capacity");
}

static bool read_pool_name(const char *text, char name[NAME_SIZE], struct error *error)
{
    if (!text[0] || strlen(text) >= NAME_SIZE)
        return fail(error, ERROR_INVALID_FIELD, "a pool's name has from 1 to %d bytes",
                    NAME_SIZE - 1);
    name_copy(name, text);
    return true;
}

static bool read_pools(struct walk *walk, json_object *object)
{
    struct error *error = walk->reading->error;
    struct job_file *file = walk->reading->file;
    if (!json_object_is_type(object, json_type_object) || !json_object_object_length(object))
        return fail_field(error, "pools", "must give each pool's capacity, like {\"gpu\": 64}");
    file->pools = xcalloc((size_t)json_object_object_length(object), sizeof *file->pools);
    for (struct lh_entry *entry = json_first_member(object); entry; entry = lh_entry_next(entry)) {
        const char *name = lh_entry_k(entry);
        struct pool_capacity *pool = &file->pools[file->pool_count++];
        if (!read_pool_name(name, pool->name, error) ||
            !json_as_amount(lh_entry_v(entry), 1, &pool->capacity, error))
            return fail_in_field(error, "pools.%.41s", name);
    }
    return true;
}

static bool read_reservation(struct walk *walk, json_object *object)
{
    static const char *const fields[] = {"start", "end", "demand", "pool", NULL};
    struct error *error = walk->reading->error;
    struct when start = {0};
    struct when end = {0};
    struct reservation held = {0};
    const char *pool = NULL;
    if (!json_check_members(object, fields, NULL, error) ||
        !json_get_when(object, "start", &start, error) ||
        !json_get_when(object, "end", &end, error) ||
        !json_get_amount(object, "demand", 1, &held.demand, error) ||
        !json_get_text(object, "pool", &pool, error) ||
        (pool && !read_pool_name(pool, held.pool, error)))
        return fail_at(error, "reserved");
    if (!start.kind || !held.demand || end.micros <= start.micros)
        return fail_field(error, "reserved", "each needs a start, a later end and a demand");
    struct job_file *file = walk->reading->file;
    file->reserved = xgrow(file->reserved, &walk->reserved_allocated, file->reserved_count + 1,
                           sizeof *file->reserved);
    held.start = when_round_down(start, 0);
    held.end = when_round_up(end, 0);
    file->reserved[file->reserved_count++] = held;
    return true;
}

static bool read_typed_reservation(struct walk *walk, json_object *typed)
{
    return read_converted(walk, "", typed, read_reservation);
}

enum instance_member {
    MEMBER_CAPACITY,
    MEMBER_POOLS,
    MEMBER_RESERVED,
    MEMBER_JOBS,
    MEMBER_OTHER,
};

/* For an unknown name it returns MEMBER_OTHER, as for a fault, and sets the error too. */
static enum instance_member take_member_name(struct walk *walk)
{
    static const char *const names[] = {"capacity", "pools", "reserved", "jobs"};
    json_object *value = NULL;
    if (!(peek(walk) == '"' || expect(walk, '"', "a name in double quotes")) ||
        !take_value(walk, &value))
        return MEMBER_OTHER;
    char *name = xstrdup(json_object_get_string(value));
    field_name_tidy(name);
    enum instance_member member = MEMBER_CAPACITY;
    while (member < MEMBER_OTHER && strcmp(name, names[member]) != 0)
        member++;
    if (member == MEMBER_OTHER)
        fail_field(walk->reading->error, name,
                   "unknown field; an instance has capacity or pools, reserved and jobs");
    free(name);
    json_object_put(value);
    return expect(walk, ':', "':'") ? member : MEMBER_OTHER;
}

static bool take_member(struct walk *walk, enum instance_member member)
{
    if (member == MEMBER_CAPACITY)
        return take_converted(walk, "capacity", read_capacity);
    if (member == MEMBER_POOLS)
        return take_converted(walk, "pools", read_pools);
    return take_array(walk, member == MEMBER_JOBS ? read_job : read_typed_reservation);
}

static bool take_instance(struct walk *walk)
{
    struct error *error = walk->reading->error;
    bool seen[MEMBER_OTHER] = {0};
    take(walk, '{');
    do {
        enum instance_member member = take_member_name(walk);
        if (member == MEMBER_OTHER)
            return false;
        if (seen[member])
            return fail(error, ERROR_PARSE, "invalid JSON: an object has the same name twice");
        seen[member] = true;
        if (!take_member(walk, member))
            return false;
    } while (take(walk, ','));
    if (!expect(walk, '}', "',' or '}'"))
        return false;
    if (seen[MEMBER_CAPACITY] && seen[MEMBER_POOLS])
        return fail_field(error, "pools", "give either capacity or pools, not both");
    return seen[MEMBER_JOBS] || fail_field(error, "jobs", "missing");
}

/* Looks through the names of the first object, on a copy of the walk. */
static bool is_instance(struct walk walk)
{
    struct job_reading scratch = *walk.reading;
    walk.reading = &scratch;
    for (char before = '{'; take(&walk, before); before = ',') {
        struct json_extent extent;
        enum instance_member member = take_member_name(&walk);
        /* A single job may have pools too, but as an array. */
        if (member == MEMBER_POOLS ? peek(&walk) == '{' : member != MEMBER_OTHER)
            return true;
        if (!json_scan(walk.at, (size_t)(walk.end - walk.at), &limits, &extent, scratch.error))
            return false;
        walk.at += extent.end;
    }
    return false;
}

static bool take_everything(struct walk *walk)
{
    if (is_instance(*walk))
        return take_instance(walk) && expect(walk, '\0', "the end of the file");
    while (peek(walk))
        if (peek(walk) == '[' ? !take_array(walk, read_job) : !take_element(walk, read_job))
            return false;
    return true;
}

bool job_json_read(struct job_reading *reading, const char *text, size_t size)
{
    struct walk walk = {reading, json_parser_new(), text, text + size, text, 0};
    bool valid = take_everything(&walk);
    json_parser_free(walk.parser);
    return valid;
}
