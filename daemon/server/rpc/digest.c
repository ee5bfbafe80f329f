#include "daemon/server/rpc/digest.h"

#include <assert.h>
#include <endian.h>
#include <string.h>

/* The newer interface loads a provider, which costs 2 MB and a lookup for each hash. */
#define OPENSSL_SUPPRESS_DEPRECATED
#include <openssl/sha.h>

void digest_sha256(const void *bytes, size_t size, unsigned char hash[32])
{
    SHA256_CTX state;
    SHA256_Init(&state);
    SHA256_Update(&state, bytes, size);
    SHA256_Final(hash, &state);
}

static void add_text(SHA256_CTX *state, const char *text)
{
    SHA256_Update(state, text, strlen(text) + 1);
}

static void add_number(SHA256_CTX *state, int64_t number)
{
    uint64_t bytes = htole64((uint64_t)number);
    SHA256_Update(state, &bytes, sizeof bytes);
}

static SHA256_CTX begin(const char *client, const char *key)
{
    SHA256_CTX state;
    SHA256_Init(&state);
    add_text(&state, client);
    add_text(&state, key);
    return state;
}

static uint64_t conclude(SHA256_CTX *state)
{
    unsigned char hash[SHA256_DIGEST_LENGTH];
    uint64_t first = 0;
    SHA256_Final(hash, state);
    memcpy(&first, hash, sizeof first);
    return le64toh(first) | 1;
}

uint64_t digest_key(const char *client, const char *key)
{
    SHA256_CTX state = begin(client, key);
    return conclude(&state);
}

/* Release 1.0.0 knew only these fields, and hashed them so. */
static void add_first_fields(SHA256_CTX *state, const struct request *request)
{
    const struct when times[] = {request->release, request->deadline, request->decide_by};
    int64_t weight_bits = 0;
    memcpy(&weight_bits, &request->weight, sizeof weight_bits);
    add_text(state, request->pool ? request->pool : DEFAULT_POOL);
    for (size_t i = 0; i < sizeof times / sizeof times[0]; i++) {
        add_number(state, times[i].kind);
        add_number(state, times[i].micros);
    }
    add_number(state, weight_bits);
    add_number(state, request->shape.volume);
    add_number(state, request->shape.max_demand);
    for (size_t i = 0; i < request->shape.stages.count; i++) {
        add_number(state, request->shape.stages.items[i].duration);
        add_number(state, request->shape.stages.items[i].demand);
    }
}

/* The -1 cannot be a stage's duration, so it shows where the stages end. */
static void add_name(SHA256_CTX *state, const char *field)
{
    add_number(state, -1);
    add_text(state, field);
}

static void add_text_field(SHA256_CTX *state, const char *field, const char *text)
{
    if (!text)
        return;
    add_name(state, field);
    add_text(state, text);
}

static void add_number_field(SHA256_CTX *state, const char *field, int64_t number)
{
    if (!number)
        return;
    add_name(state, field);
    add_number(state, number);
}

/* The members of a JSON object have no order, so the pools of a demand are hashed by name. */
static void add_demands_by_pool(SHA256_CTX *state, const struct uses *by_pool)
{
    const char *last = "";
    for (size_t done = 0; done < by_pool->count; done++) {
        const struct use *next = NULL;
        for (const struct use *use = by_pool->items; use < by_pool->items + by_pool->count; use++)
            if (strcmp(use->pool, last) > 0 && (!next || strcmp(use->pool, next->pool) < 0))
                next = use;
        assert(next);
        add_text_field(state, "demand", last = next->pool);
        for (size_t i = 0; i < next->stages.count; i++)
            add_number(state, next->stages.items[i].demand);
    }
}

/* A later field counts only when it is present, so that stored fingerprints still match. */
static void add_request(SHA256_CTX *state, const struct request *request)
{
    add_first_fields(state, request);
    add_demands_by_pool(state, &request->shape.by_pool);
    for (size_t i = 0; i < request->pools.count; i++)
        add_text_field(state, "pools", request->pools.items[i]);
    add_text_field(state, "label", request->label);
    add_text_field(state, "source", request->source);
    add_text_field(state, "destination", request->destination);
    add_number_field(state, "paths", request->paths);
    add_number_field(state, "keepalive", request->keepalive);
    for (size_t i = 0; i < request->option_count; i++) {
        add_name(state, request->options[i].pool ? "option in a pool" : "option");
        add_request(state, &request->options[i]);
    }
}

uint64_t digest_request(const char *client, const struct request *request)
{
    SHA256_CTX state = begin(client, request->key);
    add_request(&state, request);
    return conclude(&state);
}
