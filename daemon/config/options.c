#include "daemon/config/options.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/base/alloc.h"
#include "common/base/buffer.h"
#include "daemon/config/values.h"

#define KIB INT64_C(1024)
#define MIB (KIB * KIB)
#define GIB (KIB * MIB)
#define TIB (KIB * GIB)
#define DAY INT64_C(86400)

const char *const section_names[SECTION_KIND_COUNT] = {"daemon", "limits", "pool", "client"};

#define DAEMON(field) SECTION_DAEMON, offsetof(struct config, field)
#define LIMIT(field) SECTION_LIMITS, offsetof(struct limits, field)
#define POOL(field) SECTION_POOL, offsetof(struct pool_settings, field)
#define CLIENT(field) SECTION_CLIENT, offsetof(struct client_config, field)

static const struct option {
    const char *name;
    enum section_kind section;
    size_t offset;
    value_reader *read;
    struct range range; /* where the reader takes one */
} options[] = {
    {"database", DAEMON(database), value_path, {0}},
    {"lease", DAEMON(lease_ms), value_milliseconds, {100, 300000}},
    {"listen", DAEMON(listen), value_addresses, {0}},
    {"socket", DAEMON(socket), value_optional_path, {0}},
    {"http", DAEMON(http), value_addresses, {0}},
    {"http_hosts", DAEMON(http_hosts), value_words, {0}},
    {"tls_certificate", DAEMON(tls_certificate), value_optional_path, {0}},
    {"tls_key", DAEMON(tls_key), value_optional_path, {0}},
    {"allow_insecure", DAEMON(allow_insecure), value_yes_or_no, {0}},
    {"retention", DAEMON(retention), value_seconds, {1, 36500 * DAY}},
    {"solver_threads", DAEMON(solver_threads), value_amount, {1, 256}},
    {"solver_memory", DAEMON(solver_memory), value_amount, {MIB, TIB}},

    {"max_line", LIMIT(max_line), value_amount, {256, GIB}},
    {"max_depth", LIMIT(max_depth), value_amount, {5, 64}},
    {"max_values", LIMIT(max_values), value_amount, {32, GIB}},
    {"max_input", LIMIT(max_input), value_amount, {64 * KIB, TIB}},
    {"max_output", LIMIT(max_output), value_amount, {64 * KIB, TIB}},
    {"max_stages", LIMIT(max_stages), value_amount, {1, 100000}},
    {"max_batch", LIMIT(max_batch), value_amount, {1, 10000000}},
    {"max_connections", LIMIT(max_connections), value_amount, {1, 1000000}},
    {"max_waiting", LIMIT(max_waiting), value_amount, {1, 10000000}},
    {"max_pending", LIMIT(max_pending), value_amount, {1, 100000000}},
    {"max_job_size", LIMIT(max_job_size), value_amount, {1, 1000000}},
    {"max_client_memory", LIMIT(max_client_memory), value_amount, {64 * KIB, TIB}},
    {"auth_timeout", LIMIT(auth_timeout_ms), value_milliseconds, {1, DAY * 1000}},

    {"capacity", POOL(capacity), value_amount, {1, DEMAND_MAX}},
    {"unit", POOL(unit), value_label, {0}},
    {"window", POOL(window_ms), value_milliseconds, {1, 7 * DAY * 1000}},
    {"solve_time", POOL(solve_ms), value_milliseconds, {1, 3600000}},
    {"lead", POOL(lead_ms), value_milliseconds, {0, DAY * 1000}},
    {"horizon", POOL(horizon), value_seconds, {1, 36500 * DAY}},
    {"algorithm", POOL(algorithm), value_algorithm, {0}},
    {"default_weight", POOL(weight_by_area), value_one_or_area, {0}},
    {"patience", POOL(patience), value_patience, {0}},
    {"reserve_price", POOL(reserve_price), value_auto_or_off, {0}},
    {"link", POOL(link), value_link, {0}},
    {"items", POOL(items), value_items, {0}},

    {"role", CLIENT(role), value_role, {0}},
    {"token_sha256", CLIENT(tokens), value_token_hashes, {0}},
    {"user", CLIENT(users), value_users, {0}},
    {"max_weight", CLIENT(quota.max_weight), value_weight, {0}},
    {"max_pending", CLIENT(quota.max_pending), value_amount, {1, 100000000}},
    {"max_share", CLIENT(quota.max_share), value_share, {0}},
    {"max_duration", CLIENT(quota.max_duration), value_seconds, {1, 36500 * DAY}},
    {"max_live", CLIENT(quota.max_live), value_amount, {1, 100000000}},
    {"weight_budget", CLIENT(quota.weight_budget), value_weight_budget, {0}},
};

struct config *config_with_defaults(void)
{
    struct config *config = xcalloc(1, sizeof *config);
    char *address = xstrdup("127.0.0.1:7463");
    *config = (struct config){
        .database = xstrdup("admitd.db"),
        .lease_ms = 2000,
        .listen = {xcopy(&address, 1, sizeof address), 1},
        .retention = 30 * DAY,
        .solver_threads = max64(1, min64(sysconf(_SC_NPROCESSORS_ONLN), 4)),
        .limits = {.max_line = MIB,
                   .max_depth = 16,
                   .max_values = 250000,
                   .max_input = 16 * MIB,
                   .max_output = 32 * MIB,
                   .max_stages = 1000,
                   .max_batch = 10000,
                   .max_connections = 1024,
                   .max_waiting = 30000,
                   .max_pending = 500000,
                   .max_job_size = 10000,
                   .max_client_memory = 512 * MIB,
                   .auth_timeout_ms = 10000},
    };
    return config;
}

static struct pool_settings *open_pool(struct planner_settings *planning, const char *name)
{
    for (size_t i = 0; i < planning->pool_count; i++)
        if (strcmp(planning->pools[i].name, name) == 0)
            return &planning->pools[i];
    planning->pools = xresize(planning->pools, planning->pool_count + 1, sizeof *planning->pools);
    planning->pools[planning->pool_count] = pool_settings_default(name);
    return &planning->pools[planning->pool_count++];
}

static struct client_config *add_client(struct config *config, const char *name)
{
    struct client_config client = {.role = ROLE_CLIENT};
    name_copy(client.quota.client, name);
    config->clients = xresize(config->clients, config->client_count + 1, sizeof client);
    config->clients[config->client_count] = client;
    return &config->clients[config->client_count++];
}

struct section section_open(struct config *config, enum section_kind kind, const char *name)
{
    switch (kind) {
    case SECTION_POOL:
        return (struct section){kind, open_pool(&config->planning, name)};
    case SECTION_CLIENT:
        return (struct section){kind, add_client(config, name)};
    case SECTION_LIMITS:
        return (struct section){kind, &config->limits};
    default:
        return (struct section){kind, config};
    }
}

static bool unknown_option(enum section_kind kind, const char *name, struct error *error)
{
    struct buffer known = {0};
    for (size_t i = 0; i < COUNT_OF(options); i++)
        if (options[i].section == kind)
            buffer_printf(&known, "%s%s", known.length ? ", " : "", options[i].name);
    fail(error, ERROR_INVALID_CONFIG, "unknown setting \"%.40s\"; [%s] takes %s", name,
         section_names[kind], buffer_text(&known));
    buffer_free(&known);
    return false;
}

bool option_exists(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(options); i++)
        if (strcmp(options[i].name, name) == 0)
            return true;
    return false;
}

bool option_set(struct section section, const char *name, const char *value, struct error *error)
{
    for (const struct option *option = options; option < options + COUNT_OF(options); option++)
        if (option->section == section.kind && strcmp(option->name, name) == 0)
            return option->read(value, option->range, (char *)section.settings + option->offset,
                                error) ||
                   fail_in_field(error, "%s", name);
    return unknown_option(section.kind, name, error);
}
