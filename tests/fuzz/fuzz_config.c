/* A configuration. One that is taken can be run on, and means the same as Windows saves it. */
#include <string.h>

#include "daemon/config/config.h"
#include "tests/fuzz/invariants.h"

#define NAME "fuzz.conf"

static void require_valid_pools(const struct planner_settings *planning)
{
    REQUIRE(planning->pool_count > 0);
    for (size_t i = 0; i < planning->pool_count; i++) {
        const struct pool_settings *pool = &planning->pools[i];
        REQUIRE(pool->capacity >= 1 && pool->capacity <= DEMAND_MAX);
        REQUIRE(pool->window_ms > 0 && pool->solve_ms > 0 && pool->lead_ms >= 0);
        REQUIRE(pool->horizon > 0 && pool->horizon <= TIME_MAX && pool->patience >= 0);
        REQUIRE(pool->algorithm < ALGORITHM_COUNT);
        REQUIRE(pool->name[0] && !strpbrk(pool->name, "\"\\\n")); /* metrics quote it as it is */
        for (size_t earlier = 0; earlier < i; earlier++)
            REQUIRE(strcmp(pool->name, planning->pools[earlier].name) != 0);
    }
}

static void require_valid(const struct config *config)
{
    require_valid_pools(&config->planning);
    REQUIRE(config->database[0] && !config->tls_key == !config->tls_certificate);
    REQUIRE(config->limits.max_line > 0 && config->limits.max_line < config->limits.max_input);
    REQUIRE(config->limits.max_depth <= JSON_DEPTH_MAX);
    for (size_t i = 0; i < config->client_count; i++) {
        const struct client_config *client = &config->clients[i];
        REQUIRE(client->role > ROLE_NONE && client->role < ROLE_COUNT);
        REQUIRE(client->tokens.count + client->users.count > 0);
        REQUIRE(client->quota.max_share >= 0 && client->quota.max_share <= 1);
    }
}

static void require_same(const struct config *a, const struct config *b)
{
    REQUIRE(strcmp(a->database, b->database) == 0 && a->client_count == b->client_count);
    REQUIRE(memcmp(&a->limits, &b->limits, sizeof a->limits) == 0);
    REQUIRE(a->planning.pool_count == b->planning.pool_count);
    for (size_t i = 0; i < a->planning.pool_count; i++)
        REQUIRE(a->planning.pools[i].capacity == b->planning.pools[i].capacity &&
                strcmp(a->planning.pools[i].unit, b->planning.pools[i].unit) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error = {0};
    struct buffer saved = {0};
    struct config *config = config_parse(NAME, (const char *)data, size, &error);
    if (config) {
        require_valid(config);
    } else {
        require_clear(&error);
        REQUIRE(strncmp(error.message, NAME ":", strlen(NAME ":")) == 0);
    }
    if (resave_for_windows(data, size, &saved)) {
        struct error other_error = {0};
        struct config *other = config_parse(NAME, saved.data, saved.length, &other_error);
        REQUIRE(!config == !other);
        if (config)
            require_same(config, other);
        else
            REQUIRE(strcmp(error.message, other_error.message) == 0);
        config_free(other);
    }
    buffer_free(&saved);
    config_free(config);
    return 0;
}
