#include "tests/fuzz/invariants.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/utf8.h"
#include "common/request/resolve.h"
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

static void require_valid_stages(const struct stages *stages, const struct stages *first)
{
    int64_t length = 0;
    REQUIRE(stages->count == first->count && stages_peak(stages) >= 1);
    for (size_t i = 0; i < stages->count; i++) {
        struct stage stage = stages->items[i];
        REQUIRE(stage.demand >= 0 && stage.demand <= DEMAND_MAX);
        REQUIRE(stage.duration >= 1 && stage.duration == first->items[i].duration);
        length += stage.duration;
        REQUIRE(length <= TIME_MAX);
    }
}

static void require_valid_option(const struct job_option *option)
{
    const struct uses *uses = &option->uses;
    REQUIRE(option->weight >= WEIGHT_MIN && option->weight <= WEIGHT_MAX);
    REQUIRE(uses->count >= 1 && uses->count <= POOLS_AN_OPTION_MAX);
    REQUIRE((option->volume > 0) == (option->max_demand > 0));
    REQUIRE(max64(option->volume, option->max_demand) <= DEMAND_MAX);
    for (size_t i = 0; i < uses->count; i++) {
        const struct use *use = &uses->items[i];
        REQUIRE(use->pool[0] && uses_find(uses, use->pool) == use);
        if (!option->volume)
            require_valid_stages(&use->stages, &uses->items[0].stages);
    }
}

static void require_valid_name(const char *name)
{
    REQUIRE(!name || (name[0] && strlen(name) <= KEY_MAX_BYTES));
}

void require_valid_request(const struct request *request)
{
    struct job_options options;
    struct error error = {0};
    require_valid_name(request->key);
    require_valid_name(request->label);
    REQUIRE(request->keepalive >= KEEPALIVE_NONE && request->keepalive <= TIME_MAX);
    REQUIRE(request->release.kind <= WHEN_RELATIVE && request->deadline.kind <= WHEN_RELATIVE);
    require_valid_when(request->release);
    require_valid_when(request->deadline);
    require_valid_when(request->decide_by);
    if (!request_resolve(request, &(struct size_limits){0}, &options, &error)) {
        require_clear(&error);
        return;
    }
    REQUIRE(options.count >= 1 && options.count <= OPTIONS_MAX);
    for (size_t i = 0; i < options.count; i++)
        require_valid_option(&options.items[i]);
    options_free(&options);
}

static bool same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool same_when(struct when a, struct when b)
{
    return a.kind == b.kind && a.micros == b.micros;
}

static void require_same_stages(const struct stages *a, const struct stages *b)
{
    REQUIRE(a->count == b->count);
    for (size_t i = 0; i < a->count; i++)
        REQUIRE(a->items[i].duration == b->items[i].duration &&
                a->items[i].demand == b->items[i].demand);
}

static void require_same_shape(const struct shape *a, const struct shape *b)
{
    REQUIRE(a->volume == b->volume && a->max_demand == b->max_demand);
    require_same_stages(&a->stages, &b->stages);
    REQUIRE(a->by_pool.count == b->by_pool.count);
    for (size_t i = 0; i < a->by_pool.count; i++) {
        REQUIRE(same_text(a->by_pool.items[i].pool, b->by_pool.items[i].pool));
        require_same_stages(&a->by_pool.items[i].stages, &b->by_pool.items[i].stages);
    }
}

void require_same_request(const struct request *a, const struct request *b)
{
    REQUIRE(same_text(a->key, b->key) && same_text(a->label, b->label));
    REQUIRE(same_text(a->pool, b->pool) && a->weight == b->weight && a->keepalive == b->keepalive);
    REQUIRE(same_when(a->release, b->release) && same_when(a->deadline, b->deadline) &&
            same_when(a->decide_by, b->decide_by));
    REQUIRE(same_text(a->source, b->source) && same_text(a->destination, b->destination) &&
            a->paths == b->paths);
    REQUIRE(a->pools.count == b->pools.count && a->option_count == b->option_count);
    for (size_t i = 0; i < a->pools.count; i++)
        REQUIRE(same_text(a->pools.items[i], b->pools.items[i]));
    for (size_t i = 0; i < a->option_count; i++)
        require_same_request(&a->options[i], &b->options[i]);
    require_same_shape(&a->shape, &b->shape);
}
