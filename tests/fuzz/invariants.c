#include "tests/fuzz/invariants.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/utf8.h"
#include "common/text/units.h"

void breach(const char *file, int line, const char *condition)
{
    fprintf(stderr, "%s:%d: this does not hold: %s\n", file, line, condition);
    abort();
}

char *input_text(const uint8_t *data, size_t size)
{
    return must_have(strndup((const char *)data, size));
}

static void add_utf16(struct buffer *saved, uint32_t unit)
{
    buffer_add(saved, (uint8_t[]){(uint8_t)unit, (uint8_t)(unit >> 8)}, 2);
}

bool resave_for_windows(const uint8_t *data, size_t size, struct buffer *saved)
{
    add_utf16(saved, 0xfeff);
    for (size_t at = 0, length; at < size; at += length) {
        uint32_t character = 0;
        length = utf8_decode((const char *)data + at, size - at, &character);
        if (!length || !character || character == '\r')
            return false;
        if (character == '\n')
            add_utf16(saved, '\r');
        if (character > 0xffff)
            add_utf16(saved, 0xd800 + ((character - 0x10000) >> 10));
        add_utf16(saved, character > 0xffff ? 0xdc00 + (character & 0x3ff) : character);
    }
    return true;
}

static void require_printable(const char *text)
{
    for (size_t left = strlen(text), length; left; text += length, left -= length) {
        uint32_t character = 0;
        length = utf8_decode(text, left, &character);
        REQUIRE(length && character >= ' ' && (character < 0x7f || character >= 0xa0));
    }
}

void require_clear(const struct error *error)
{
    REQUIRE(error->message[0]);
    require_printable(error->message);
    require_printable(error->field);
}

void require_valid_when(struct when when)
{
    REQUIRE(when.micros >= 0 && when.micros / MICROS <= TIME_MAX);
}

static void require_valid_shape(const struct shape *shape)
{
    int64_t length = 0;
    for (size_t i = 0; i < shape->stages.count; i++) {
        struct stage stage = shape->stages.items[i];
        REQUIRE(stage.demand >= 1 && stage.demand <= DEMAND_MAX && stage.duration >= 1);
        length += stage.duration;
        REQUIRE(length <= TIME_MAX);
    }
    if (shape->stages.count)
        REQUIRE(shape->volume == 0 && shape->max_demand == 0);
    else
        REQUIRE(min64(shape->volume, shape->max_demand) >= 1 &&
                max64(shape->volume, shape->max_demand) <= DEMAND_MAX);
}

void require_valid_request(const struct request *request)
{
    REQUIRE(!request->key || (request->key[0] && strlen(request->key) <= KEY_MAX_BYTES));
    REQUIRE(request->weight == 0 ||
            (request->weight >= WEIGHT_MIN && request->weight <= WEIGHT_MAX));
    REQUIRE(request->release.kind != WHEN_LATEST && request->deadline.kind != WHEN_LATEST);
    require_valid_when(request->release);
    require_valid_when(request->deadline);
    require_valid_when(request->decide_by);
    require_valid_shape(&request->shape);
}

static bool same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool same_when(struct when a, struct when b)
{
    return a.kind == b.kind && a.micros == b.micros;
}

void require_same_request(const struct request *a, const struct request *b)
{
    const struct stages *stages = &a->shape.stages;
    REQUIRE(same_text(a->key, b->key) && same_text(a->pool, b->pool) && a->weight == b->weight);
    REQUIRE(same_when(a->release, b->release) && same_when(a->deadline, b->deadline) &&
            same_when(a->decide_by, b->decide_by));
    REQUIRE(a->shape.volume == b->shape.volume && a->shape.max_demand == b->shape.max_demand);
    REQUIRE(stages->count == b->shape.stages.count);
    for (size_t i = 0; i < stages->count; i++)
        REQUIRE(stages->items[i].duration == b->shape.stages.items[i].duration &&
                stages->items[i].demand == b->shape.stages.items[i].demand);
}
