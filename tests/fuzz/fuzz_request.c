/* A line of the protocol. A job that is taken is in range, and is written back as the same job. */
#include "tests/fuzz/invariants.h"

#include "common/files/json_build.h"
#include "common/text/units.h"

static const struct json_limits limits = {.depth = 16, .values = 1000};
static const struct request_rules rules = {.limits = {.max_stages = 100, .max_size = 1000}};

static void require_round_trip(struct json_parser *parser, const struct request *request)
{
    struct json_writer writer = {0};
    struct request again;
    struct error error;
    json_object *object = NULL;
    json_open_object(&writer, NULL);
    request_write(&writer, request);
    json_close_object(&writer);
    REQUIRE(json_parse(parser, writer.text.data, writer.text.length, &limits, &object, &error));
    REQUIRE(request_read(object, &rules, &again, &error));
    require_same_request(request, &again);
    request_free(&again);
    json_object_put(object);
    json_writer_free(&writer);
}

/* Between two moments, in microseconds, the rounded stages hold at least the stated demand. */
static void require_holds(const struct stages *rounded, int64_t begin, int64_t end,
                          json_object *stated)
{
    struct error error;
    int64_t demand = 0;
    REQUIRE(json_as_amount(stated, 0, &demand, &error));
    if (!demand)
        return;
    REQUIRE(rounded);
    size_t last = stages_index_at(rounded, (end - 1) / MICROS);
    REQUIRE(last < rounded->count);
    for (size_t i = stages_index_at(rounded, begin / MICROS); i <= last; i++)
        REQUIRE(rounded->items[i].demand >= demand);
}

/* Rounding to whole seconds may add demand, but never takes any away. */
static void require_cover(json_object *stated, const struct shape *rounded)
{
    struct error error;
    int64_t begin = 0;
    for (size_t i = 0; i < json_count(stated); i++) {
        json_object *stage = json_object_array_get_idx(stated, i);
        json_object *demand = json_member(stage, "demand");
        int64_t micros = 0;
        REQUIRE(json_as_duration(json_member(stage, "duration"), &micros, &error));
        if (!json_object_is_type(demand, json_type_object))
            require_holds(&rounded->stages, begin, begin + micros, demand);
        for (struct lh_entry *pool = json_first_member(demand); pool; pool = lh_entry_next(pool)) {
            const struct use *use = uses_find(&rounded->by_pool, lh_entry_k(pool));
            require_holds(use ? &use->stages : NULL, begin, begin + micros, lh_entry_v(pool));
        }
        begin += micros;
    }
    REQUIRE(stages_length(&rounded->stages) == divide_up(begin, MICROS));
}

static void try_job(struct json_parser *parser, json_object *object)
{
    struct request request;
    struct error error = {0};
    if (!request_read(object, &rules, &request, &error)) {
        require_clear(&error);
        REQUIRE(error.field[0] || !json_object_is_type(object, json_type_object) ||
                json_object_object_get_ex(object, "", NULL));
        return;
    }
    require_valid_request(&request);
    require_round_trip(parser, &request);
    require_cover(json_member(object, "stages"), &request.shape);
    for (size_t i = 0; i < request.option_count; i++) {
        json_object *option = json_object_array_get_idx(json_member(object, "options"), i);
        require_cover(json_member(option, "stages"), &request.options[i].shape);
    }
    request_free(&request);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct json_parser *parser = json_parser_new();
    struct error error = {0};
    json_object *message = NULL;
    if (!json_parse(parser, (const char *)data, size, &limits, &message, &error))
        require_clear(&error);
    else
        try_job(parser, json_member(message, "params") ? json_member(message, "params") : message);
    json_object_put(message);
    json_parser_free(parser);
    return 0;
}
