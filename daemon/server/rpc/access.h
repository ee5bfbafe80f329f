/* Who a peer is, and which jobs that lets it see. */
#ifndef RPC_ACCESS_H
#define RPC_ACCESS_H

#include "daemon/config/config.h"

struct credentials {
    int64_t user; /* on a Unix socket; else -1 */
    bool has_token;
    unsigned char token_hash[TOKEN_HASH_SIZE];
};

struct identity {
    char client[NAME_SIZE];
    enum role role;
    bool is_owner; /* root or the daemon's user, on the Unix socket */
};

void credentials_set_token(struct credentials *credentials, const char *token);

/* A token outranks the Unix user. The role is ROLE_NONE if the credentials name nobody. */
struct identity access_identify(const struct config *config, const struct credentials *credentials);

/* The name of the tenant to which the peer's connections count. */
const char *access_tenant(const struct identity *identity);

static inline bool access_sees_all(const struct identity *identity)
{
    return identity->role == ROLE_OBSERVER || identity->role == ROLE_OPERATOR;
}

bool access_may_see(const struct identity *identity, const struct job *job);

#endif
