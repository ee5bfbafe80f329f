#include "common/request/request.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/units.h"

#define OPTION_FIELDS "pool", "pools", "weight", "stages", "volume", "max_demand"

static const char *const option_fields[] = {OPTION_FIELDS, NULL};
static const char *const job_fields[] = {OPTION_FIELDS, "key",         "label",     "release",
                                         "deadline",    "decide_by",   "keepalive", "options",
                                         "source",      "destination", "paths",     NULL};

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

static bool is_word(json_object *value, const char *word)
{
    return json_object_is_type(value, json_type_string) &&
           strcasecmp(json_object_get_string(value), word) == 0;
}

static bool read_decide_by(json_object *object, struct when *when, struct error *error)
{
    json_object *value = json_member(object, "decide_by");
    if (is_word(value, "latest"))
        when->kind = WHEN_LATEST;
    else if (is_word(value, "at_once"))
        when->kind = WHEN_AT_ONCE;
    return when->kind != WHEN_UNSET || json_get_when(object, "decide_by", when, error);
}

static bool read_keepalive(json_object *object, int64_t *seconds, struct error *error)
{
    json_object *value = json_member(object, "keepalive");
    int64_t micros = 0;
    if (is_word(value, "none"))
        *seconds = KEEPALIVE_NONE;
    else if (value && !json_as_duration(value, &micros, error))
        return fail_in_field(error, "keepalive");
    else
        *seconds = min64(divide_up(micros, MICROS), TIME_MAX);
    return true;
}

/* The length of an optional array of from 1 to `most` items; 0 if it is missing. */
static bool read_count(json_object *array, const char *field, size_t most, size_t *count,
                       struct error *error)
{
    *count = json_object_is_type(array, json_type_array) ? json_object_array_length(array) : 0;
    return !array || (*count >= 1 && *count <= most) ||
           fail_field(error, field, "must be an array of from 1 to %zu %s", most, field);
}

static bool read_pools(json_object *object, struct request *request, struct error *error)
{
    json_object *array = json_member(object, "pools");
    size_t count = 0;
    if (!read_name(object, "pool", &request->pool, error) ||
        !read_count(array, "pools", POOLS_AN_OPTION_MAX, &count, error))
        return false;
    if (array && request->pool)
        return fail_field(error, "pools", "give either pool or pools, not both");
    for (size_t i = 0; i < count; i++) {
        json_object *value = json_object_array_get_idx(array, i);
        bool is_text = json_object_is_type(value, json_type_string);
        const char *name = is_text ? json_object_get_string(value) : "";
        if (!name[0] || strlen(name) >= NAME_SIZE)
            return fail_field(error, "pools", "each is a name of from 1 to %d bytes",
                              NAME_SIZE - 1);
        if (words_find(&request->pools, name) < i)
            return fail_field(error, "pools", "\"%s\" is named twice", name);
        words_add(&request->pools, name);
    }
    return true;
}

static bool read_option_fields(json_object *object, const struct size_limits *limits,
                               struct request *request, struct error *error)
{
    return read_pools(object, request, error) &&
           json_get_weight(object, "weight", &request->weight, error) &&
           shape_read(object, limits, &request->shape, error);
}

static bool read_options(json_object *object, const struct size_limits *limits,
                         struct request *request, struct error *error)
{
    json_object *array = json_member(object, "options");
    size_t count = 0;
    if (!read_count(array, "options", OPTIONS_MAX, &count, error))
        return false;
    request->options = count ? xcalloc(count, sizeof *request->options) : NULL;
    request->option_count = count;
    for (size_t i = 0; i < count; i++) {
        json_object *option = json_object_array_get_idx(array, i);
        if (!json_object_is_type(option, json_type_object))
            return fail_field(error, "options", "each must be a JSON object");
        if (!json_check_members(option, option_fields, NULL, error) ||
            !read_option_fields(option, limits, &request->options[i], error))
            return fail_within(error, "options[%zu]", i);
    }
    return true;
}

static bool read_route(json_object *object, struct request *request, struct error *error)
{
    if (!read_name(object, "source", &request->source, error) ||
        !read_name(object, "destination", &request->destination, error) ||
        !json_get_int(object, "paths", 1, OPTIONS_MAX, &request->paths, error))
        return false;
    if (!request->source && !request->destination && !request->paths)
        return true;
    if (!request->source || !request->destination)
        return fail_field(error, request->source ? "destination" : "source",
                          "missing; a path needs both a source and a destination");
    if (request->pool || request->pools.count || request->options || request->shape.by_pool.count)
        return fail_field(error, "source",
                          "the paths decide a job's pools, so it can name no pools or options");
    return true;
}

/* An option may supply what its job leaves out, so each is checked as the two stand together. */
static bool check_shapes(const struct request *request, struct error *error)
{
    for (size_t i = 0; i < request->option_count; i++) {
        struct shape shape = shape_inherit(&request->options[i].shape, &request->shape);
        if (!shape_check_whole(&shape, error))
            return fail_within(error, "options[%zu]", i);
    }
    return request->options || shape_check_whole(&request->shape, error);
}

bool request_read(json_object *object, const struct request_rules *rules, struct request *request,
                  struct error *error)
{
    *request = (struct request){0};
    if (!json_object_is_type(object, json_type_object))
        return fail(error, ERROR_INVALID_FIELD, "a job must be a JSON object");
    if (json_check_members(object, job_fields, rules->also_allows, error) &&
        read_name(object, "key", &request->key, error) &&
        read_name(object, "label", &request->label, error) &&
        json_get_when(object, "release", &request->release, error) &&
        json_get_when(object, "deadline", &request->deadline, error) &&
        read_decide_by(object, &request->decide_by, error) &&
        read_keepalive(object, &request->keepalive, error) &&
        read_option_fields(object, &rules->limits, request, error) &&
        read_options(object, &rules->limits, request, error) &&
        read_route(object, request, error) && (rules->partial || check_shapes(request, error)))
        return true;
    request_free(request);
    return false;
}

static void write_when(struct json_writer *writer, const char *name, struct when when)
{
    char text[WHEN_TEXT_SIZE];
    if (when.kind == WHEN_ABSOLUTE)
        json_put_raw(writer, name, when_format(when, text));
    else if (when.kind != WHEN_UNSET)
        json_put_text(writer, name, when_format(when, text));
}

static void write_text(struct json_writer *writer, const char *name, const char *text)
{
    if (text)
        json_put_text(writer, name, text);
}

static void write_alternatives(struct json_writer *writer, const struct request *request)
{
    write_text(writer, "source", request->source);
    write_text(writer, "destination", request->destination);
    if (request->paths)
        json_put_int(writer, "paths", request->paths);
    if (!request->options)
        return;
    json_open_array(writer, "options");
    for (size_t i = 0; i < request->option_count; i++) {
        json_open_object(writer, NULL);
        request_write(writer, &request->options[i]);
        json_close_object(writer);
    }
    json_close_array(writer);
}

void request_write(struct json_writer *writer, const struct request *request)
{
    write_text(writer, "key", request->key);
    write_text(writer, "label", request->label);
    write_text(writer, "pool", request->pool);
    if (request->pools.count) {
        json_open_array(writer, "pools");
        for (size_t i = 0; i < request->pools.count; i++)
            json_put_text(writer, NULL, request->pools.items[i]);
        json_close_array(writer);
    }
    write_when(writer, "release", request->release);
    write_when(writer, "deadline", request->deadline);
    write_when(writer, "decide_by", request->decide_by);
    if (request->keepalive == KEEPALIVE_NONE)
        json_put_text(writer, "keepalive", "none");
    else if (request->keepalive)
        json_put_int(writer, "keepalive", request->keepalive);
    if (request->weight > 0)
        json_put_number(writer, "weight", request->weight);
    shape_write(writer, &request->shape);
    write_alternatives(writer, request);
}

void request_free(struct request *request)
{
    for (size_t i = 0; i < request->option_count; i++)
        request_free(&request->options[i]);
    free(request->options);
    free(request->key);
    free(request->label);
    free(request->pool);
    free(request->source);
    free(request->destination);
    words_free(&request->pools);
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
