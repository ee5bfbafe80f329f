#include "daemon/server/rpc/access.h"

#include <openssl/crypto.h>
#include <string.h>
#include <unistd.h>

#include "daemon/server/net/tenants.h"
#include "daemon/server/rpc/digest.h"

#define ANONYMOUS "anonymous"

void credentials_set_token(struct credentials *credentials, const char *token)
{
    credentials->has_token = true;
    digest_sha256(token, strlen(token), credentials->token_hash);
}

/* Every hash is compared in full, so that the time taken says nothing about the token. */
static const struct client_config *client_with_token(const struct config *config,
                                                     const unsigned char *hash)
{
    const struct client_config *found = NULL;
    for (size_t i = 0; i < config->client_count; i++)
        for (size_t k = 0; k < config->clients[i].tokens.count; k++)
            if (CRYPTO_memcmp(config->clients[i].tokens.items[k], hash, TOKEN_HASH_SIZE) == 0)
                found = &config->clients[i];
    return found;
}

static const struct client_config *client_with_user(const struct config *config, int64_t user)
{
    for (size_t i = 0; i < config->client_count; i++)
        for (size_t k = 0; k < config->clients[i].users.count; k++)
            if (config->clients[i].users.items[k] == user)
                return &config->clients[i];
    return NULL;
}

struct identity access_identify(const struct config *config, const struct credentials *credentials)
{
    bool by_token = credentials->has_token && config->client_count;
    const struct client_config *client = by_token
                                             ? client_with_token(config, credentials->token_hash)
                                             : client_with_user(config, credentials->user);
    struct identity identity = {ANONYMOUS, config->client_count ? ROLE_NONE : ROLE_CLIENT, false};
    if (client) {
        name_copy(identity.client, client->quota.client);
        identity.role = client->role;
    }
    identity.is_owner = !by_token && (credentials->user == 0 || credentials->user == geteuid());
    if (identity.is_owner)
        identity.role = ROLE_OPERATOR;
    return identity;
}

const char *access_tenant(const struct identity *identity)
{
    if (identity->is_owner)
        return TENANT_OPERATORS;
    return identity->role == ROLE_NONE ? TENANT_STRANGERS : identity->client;
}

bool access_may_see(const struct identity *identity, const struct job *job)
{
    return access_sees_all(identity) ||
           (identity->role == ROLE_CLIENT && strcmp(identity->client, job->client) == 0);
}
