/* Hashes of tokens, keys and requests. They are stored, so what goes into them must never change.
 */
#ifndef RPC_DIGEST_H
#define RPC_DIGEST_H

#include "common/request/request.h"

void digest_sha256(const void *bytes, size_t size, unsigned char hash[32]);

/* Neither is ever 0. */
uint64_t digest_key(const char *client, const char *key);
uint64_t digest_request(const char *client, const struct request *request);

#endif
