/* Many calls of one method, sent in batches that stay under the daemon's limits. */
#ifndef REMOTE_PIECES_H
#define REMOTE_PIECES_H

#include "client/lib/admit.h"

struct pieces {
    struct admit_client *client;
    size_t most_bytes; /* shrinks when the daemon finds a batch too large */
};

struct pieces pieces_begin(struct admit_client *client);

/* Sends as many of the first calls as fit, at least one. `*replies` is as from admit_batch. */
enum admit_status pieces_send(struct pieces *pieces, const char *method, char *const *params,
                              size_t count, struct admit_value **replies);

#endif
