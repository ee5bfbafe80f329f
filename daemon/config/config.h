/* The daemon's settings: defaults, then the file, then flags. A loaded config never changes. */
#ifndef CONFIG_CONFIG_H
#define CONFIG_CONFIG_H

#include "daemon/planner/settings.h"

#define TOKEN_HASH_SIZE 32 /* SHA-256 */

enum role {
    ROLE_NONE, /* not authenticated */
    ROLE_OBSERVER,
    ROLE_CLIENT,
    ROLE_OPERATOR,
    ROLE_COUNT,
};

extern const char *const role_names[ROLE_COUNT];

struct token_hashes {
    unsigned char (*items)[TOKEN_HASH_SIZE];
    size_t count;
};

struct user_ids {
    int64_t *items;
    size_t count;
};

struct client_config {
    struct quota quota; /* holds the client's name */
    enum role role;
    struct token_hashes tokens;
    struct user_ids users;
};

struct limits {
    int64_t max_line;
    int64_t max_depth;
    int64_t max_values;
    int64_t max_input;
    int64_t max_output;
    int64_t max_stages;
    int64_t max_batch;
    int64_t max_connections;
    int64_t max_waiting;
    int64_t max_pending;
    int64_t max_job_size;
    int64_t max_client_memory;
    int64_t auth_timeout_ms;
};

struct config {
    char *database; /* a path, or a URL that may hold a password */
    int64_t lease_ms;
    struct words listen;
    char *socket; /* this and the TLS files may be NULL */
    struct words http;
    struct words http_hosts;
    char *tls_certificate;
    char *tls_key;
    bool allow_insecure;
    int64_t retention; /* seconds */
    int64_t solver_threads;
    int64_t solver_memory;
    struct limits limits;

    struct planner_settings planning;
    struct client_config *clients;
    size_t client_count;
};

struct config_flag {
    const char *name; /* without its dashes */
    const char *value;
    bool of_default_pool;
};

struct config_source {
    const char *path; /* may be NULL */
    struct config_flag *flags;
    size_t flag_count;
};

/*
 * NULL on a mistake: an ERROR_INVALID_CONFIG that names the file, line and cause, or an
 * ERROR_INVALID_REQUEST that names the flag.
 */
struct config *config_load(const struct config_source *source, struct error *error);

/* A file's bytes with no flags, and without the checks that look up addresses. */
struct config *config_parse(const char *name, const char *bytes, size_t size, struct error *error);
void config_free(struct config *config);

/* Whether these settings may be served on an address beyond loopback. */
bool config_allows_exposure(const struct config *config, const char *address, struct error *error);

#endif
