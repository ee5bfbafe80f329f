#include "client/ctl/remote/pieces.h"

#include <string.h>

/*
 * The daemon's default limits. That of 250,000 values follows from that of the bytes: nothing is
 * denser than a stage, with 6 values in 26 bytes.
 */
enum {
    LINE_BYTES = 1 << 20,
    BATCH_CALLS = 10000,
    ENVELOPE_BYTES = 72, /* what JSON-RPC adds to a call's params, at most */
};

struct pieces pieces_begin(struct admit_client *client)
{
    return (struct pieces){client, LINE_BYTES};
}

static size_t count_fitting(char *const *params, size_t count, size_t most_bytes, size_t *bytes)
{
    size_t taken = 0;
    for (*bytes = 0; taken < count && taken < BATCH_CALLS; taken++) {
        size_t size = strlen(params[taken]) + ENVELOPE_BYTES;
        if (taken && *bytes + size > most_bytes)
            break;
        *bytes += size;
    }
    return taken;
}

enum admit_status pieces_send(struct pieces *pieces, const char *method, char *const *params,
                              size_t count, struct admit_value **replies)
{
    for (;;) {
        size_t bytes = 0;
        size_t taken = count_fitting(params, count, pieces->most_bytes, &bytes);
        enum admit_status status =
            admit_batch(pieces->client, method, (const char *const *)params, taken, replies);
        if (status != ADMIT_REFUSED || taken == 1 ||
            strcmp(admit_error_code(pieces->client), "too_large") != 0)
            return status;
        pieces->most_bytes = bytes / 2;
    }
}
