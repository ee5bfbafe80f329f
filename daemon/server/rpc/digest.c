#include "daemon/server/rpc/digest.h"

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

uint64_t digest_request(const char *client, const struct request *request)
{
    SHA256_CTX state = begin(client, request->key);
    const struct when times[] = {request->release, request->deadline, request->decide_by};
    int64_t weight_bits = 0;
    memcpy(&weight_bits, &request->weight, sizeof weight_bits);
    add_text(&state, request->pool ? request->pool : DEFAULT_POOL);
    for (size_t i = 0; i < sizeof times / sizeof times[0]; i++) {
        add_number(&state, times[i].kind);
        add_number(&state, times[i].micros);
    }
    add_number(&state, weight_bits);
    add_number(&state, request->shape.volume);
    add_number(&state, request->shape.max_demand);
    for (size_t i = 0; i < request->shape.stages.count; i++) {
        add_number(&state, request->shape.stages.items[i].duration);
        add_number(&state, request->shape.stages.items[i].demand);
    }
    return conclude(&state);
}
