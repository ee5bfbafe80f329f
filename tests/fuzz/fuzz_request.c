/* A line of the protocol. A job that is taken is in range, and is written back as the same job. */
#include "tests/fuzz/invariants.h"

#include "common/text/units.h"

static const struct json_limits limits = {.depth = 16, .values = 1000};
static const struct request_rules rules = {.max_stages = 100};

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

/* Rounding to whole seconds may add demand, but never takes any away. */
static void require_cover(json_object *stated, const struct stages *rounded)
{
    struct error error;
    int64_t begin = 0;
    for (size_t i = 0; i < json_object_array_length(stated); i++) {
        json_object *stage = json_object_array_get_idx(stated, i);
        int64_t micros = 0;
        int64_t demand = 0;
        REQUIRE(json_as_duration(json_member(stage, "duration"), &micros, &error));
        REQUIRE(json_as_amount(json_member(stage, "demand"), 1, &demand, &error));
        size_t last = stages_index_at(rounded, (begin + micros - 1) / MICROS);
        REQUIRE(last < rounded->count);
        for (size_t k = stages_index_at(rounded, begin / MICROS); k <= last; k++)
            REQUIRE(rounded->items[k].demand >= demand);
        begin += micros;
    }
    REQUIRE(stages_length(rounded) == divide_up(begin, MICROS));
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
    if (request.shape.stages.count)
        require_cover(json_member(object, "stages"), &request.shape.stages);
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
