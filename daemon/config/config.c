/* Puts the file and the flags together, and checks what no single setting can show. */
#include "daemon/config/config.h"

#include <stdlib.h>
#include <string.h>
#include <sys/un.h>

#include "common/base/alloc.h"
#include "common/files/job_text.h"
#include "common/text/text_file.h"
#include "daemon/config/address.h"
#include "daemon/config/file.h"
#include "daemon/config/values.h"

static bool apply_flag(struct config *config, const struct config_flag *flag, struct error *error)
{
    char *name = xstrdup(strcmp(flag->name, "db") == 0 ? "database" : flag->name);
    field_name_tidy(name);
    struct section section =
        section_open(config, flag->of_default_pool ? SECTION_POOL : SECTION_DAEMON, DEFAULT_POOL);
    struct error cause;
    bool valid = option_set(section, name, flag->value, &cause) ||
                 fail(error, ERROR_INVALID_REQUEST, "--%s%s", flag->name,
                      cause.message + strlen(cause.field));
    free(name);
    return valid;
}

static bool check_pools(struct config *config, const struct places *places, struct error *error)
{
    if (config->planning.pool_count == 0) {
        fail(error, ERROR_INVALID_CONFIG,
             "there is no pool; give --capacity, or a [pool default] section with a capacity");
        return places_blame(places, error, "pool");
    }
    for (size_t i = 0; i < config->planning.pool_count; i++) {
        struct pool_settings *pool = &config->planning.pools[i];
        if (!pool_settings_complete(pool, error))
            return places_blame(places, error, "pool %s", pool->name);
    }
    return true;
}

static bool share_a_credential(const struct client_config *a, const struct client_config *b)
{
    for (size_t i = 0; i < a->tokens.count; i++)
        for (size_t k = 0; k < b->tokens.count; k++)
            if (memcmp(a->tokens.items[i], b->tokens.items[k], TOKEN_HASH_SIZE) == 0)
                return true;
    for (size_t i = 0; i < a->users.count; i++)
        for (size_t k = 0; k < b->users.count; k++)
            if (a->users.items[i] == b->users.items[k])
                return true;
    return false;
}

static bool check_client(const struct config *config, const struct client_config *client,
                         struct error *error)
{
    if (!client->tokens.count && !client->users.count)
        return fail(error, ERROR_INVALID_CONFIG, "client %s needs a token_sha256 or a user",
                    client->quota.client);
    for (const struct client_config *earlier = config->clients; earlier < client; earlier++)
        if (share_a_credential(client, earlier))
            return fail(error, ERROR_INVALID_CONFIG, "clients %s and %s share a token or a user",
                        earlier->quota.client, client->quota.client);
    return true;
}

static bool check_clients(struct config *config, const struct places *places, struct error *error)
{
    struct planner_settings *planning = &config->planning;
    planning->limits = (struct planner_limits){
        .size = {(size_t)config->limits.max_stages, (size_t)config->limits.max_job_size},
        .max_pending = config->limits.max_pending,
        .max_client_memory = config->limits.max_client_memory};
    planning->quotas = xcalloc(config->client_count, sizeof *planning->quotas);
    for (size_t i = 0; i < config->client_count; i++) {
        if (!check_client(config, &config->clients[i], error))
            return places_blame(places, error, "client %s", config->clients[i].quota.client);
        planning->quotas[planning->quota_count++] = config->clients[i].quota;
    }
    return true;
}

static bool check_daemon(const struct config *config, const struct places *places,
                         struct error *error)
{
    const char *culprit = NULL;
    if (!config->tls_certificate != !config->tls_key) {
        fail(error, ERROR_INVALID_CONFIG, "TLS needs both tls_certificate and tls_key");
        culprit = config->tls_key ? "daemon/tls_key" : "daemon/tls_certificate";
    } else if (config->socket &&
               strlen(config->socket) >= sizeof((struct sockaddr_un){0}).sun_path) {
        fail(error, ERROR_INVALID_CONFIG, "the socket's path is too long for a Unix socket");
        culprit = "daemon/socket";
    } else if (config->limits.max_input < 4 * config->limits.max_line) {
        fail(error, ERROR_INVALID_CONFIG, "max_input must be at least four times max_line");
        culprit = "limits";
    }
    return !culprit || places_blame(places, error, "%s", culprit);
}

bool config_allows_exposure(const struct config *config, const char *address, struct error *error)
{
    bool has_tokens = false;
    for (size_t i = 0; i < config->client_count; i++)
        has_tokens |= config->clients[i].tokens.count > 0;
    return config->allow_insecure || (has_tokens && config->tls_certificate) ||
           fail(error, ERROR_INVALID_CONFIG,
                "%s is beyond loopback, which needs clients with tokens and TLS; or, on a network "
                "that you trust, allow_insecure = yes",
                address);
}

static bool check_addresses(const struct config *config, const struct words *addresses,
                            struct error *error)
{
    for (size_t i = 0; i < addresses->count; i++) {
        struct addrinfo *found = NULL;
        bool local = true;
        if (!address_resolve(addresses->items[i], &found, error))
            return false;
        for (const struct addrinfo *one = found; one; one = one->ai_next)
            local &= address_is_local(one->ai_addr);
        freeaddrinfo(found);
        if (!local && !config_allows_exposure(config, addresses->items[i], error))
            return false;
    }
    return true;
}

static bool check_whole(struct config *config, const struct places *places, struct error *error)
{
    return check_pools(config, places, error) && check_clients(config, places, error) &&
           check_daemon(config, places, error);
}

static struct config *conclude(bool valid, struct config *config, struct places *places,
                               struct error *error)
{
    places_free(places);
    if (valid)
        return config;
    if (error->code != ERROR_INVALID_REQUEST)
        error->code = ERROR_INVALID_CONFIG;
    config_free(config);
    return NULL;
}

struct config *config_parse(const char *name, const char *bytes, size_t size, struct error *error)
{
    struct config *config = config_with_defaults();
    struct places places = {.file = name};
    bool valid =
        file_parse(bytes, size, config, &places, error) && check_whole(config, &places, error);
    return conclude(valid, config, &places, error);
}

struct config *config_load(const struct config_source *source, struct error *error)
{
    struct config *config = config_with_defaults();
    struct places places = {.file = source->path};
    struct buffer bytes = {0};
    bool valid =
        !source->path || (file_read_bytes(source->path, &bytes, error) &&
                          file_parse(buffer_text(&bytes), bytes.length, config, &places, error));
    buffer_free(&bytes);
    for (size_t i = 0; valid && i < source->flag_count; i++)
        valid = apply_flag(config, &source->flags[i], error);
    valid = valid && check_whole(config, &places, error) &&
            (check_addresses(config, &config->listen, error) ||
             places_blame(&places, error, "daemon/listen")) &&
            (check_addresses(config, &config->http, error) ||
             places_blame(&places, error, "daemon/http"));
    return conclude(valid, config, &places, error);
}

void config_free(struct config *config)
{
    if (!config)
        return;
    for (size_t i = 0; i < config->client_count; i++) {
        free(config->clients[i].tokens.items);
        free(config->clients[i].users.items);
    }
    free(config->clients);
    for (size_t i = 0; i < config->planning.pool_count; i++)
        words_free(&config->planning.pools[i].items);
    free(config->planning.pools);
    free(config->planning.quotas);
    words_free(&config->listen);
    words_free(&config->http);
    words_free(&config->http_hosts);
    free(config->database);
    free(config->socket);
    free(config->tls_certificate);
    free(config->tls_key);
    free(config);
}
