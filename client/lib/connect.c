/* Opening a connection, and finding the leader among several daemons. */
#include <math.h>
#include <string.h>

#include "client/lib/client.h"
#include "common/base/clock.h"

/*
 * How long a daemon gets to say whether it leads. A frozen one accepts the connection and then
 * says nothing. The time doubles after each round that finds no leader, for slow networks.
 */
#define FIRST_PROBE_SECONDS 1.0
#define LONGEST_PROBE_SECONDS 4.0

static enum admit_status authenticate(struct admit_client *client, double deadline)
{
    struct admit_value *params = admit_value_new();
    struct admit_value *result = NULL;
    bool built = admit_put_text(params, "token", client->settings.token) == ADMIT_OK;
    const char *text = built ? admit_json(params) : NULL;
    enum admit_status status =
        text ? client_exchange(client, &(struct call){"auth", &text, 1, false}, deadline, &result)
             : failure_no_memory(&client->failure);
    admit_value_free(params);
    admit_value_free(result);
    return status;
}

/* A client that may not read the status takes the daemon as it is, and its call is told why. */
static enum admit_status ask_if_standby(struct admit_client *client, double deadline, bool *standby)
{
    struct admit_value *result = NULL;
    const char *params = NULL;
    enum admit_status status =
        client_exchange(client, &(struct call){"status", &params, 1, false}, deadline, &result);
    *standby = status_is_of_standby(result);
    admit_value_free(result);
    return status == ADMIT_REFUSED && client->link.fd >= 0 ? ADMIT_OK : status;
}

/* `standby` is NULL if there is no need to ask. Only the call's own deadline is a time-out. */
static enum admit_status open_address(struct admit_client *client, size_t index, double limit,
                                      double deadline, bool *standby)
{
    double end = fmin(limit, deadline);
    client_disconnect(client);
    enum admit_status status = link_open(&client->link, &client->settings, index, end);
    client->retries |= status == ADMIT_OK;
    if (status == ADMIT_OK && client->settings.token)
        status = authenticate(client, end);
    if (status == ADMIT_OK && standby)
        status = ask_if_standby(client, end, standby);
    if (status != ADMIT_OK)
        client_disconnect(client);
    bool gave_up = status == ADMIT_LOST || (status == ADMIT_TIMEOUT && limit < deadline);
    return gave_up ? ADMIT_UNREACHABLE : status;
}

/*
 * Tries each address once, beginning with the last that led. If none leads it settles for a
 * standby, which answers `status` and refuses the rest with `not_leader`.
 */
static enum admit_status find_leader(struct admit_client *client, size_t count, double deadline)
{
    double seconds = fmin(ldexp(FIRST_PROBE_SECONDS, client->failed_rounds), LONGEST_PROBE_SECONDS);
    size_t fallback = count;
    enum admit_status worst = ADMIT_OK;
    struct failure cause = {0};
    for (size_t tried = 0; tried < count; tried++) {
        size_t index = client->address % count;
        bool standby = false;
        enum admit_status status =
            open_address(client, index, clock_steady_seconds() + seconds, deadline, &standby);
        if (status == ADMIT_OK && !standby) {
            client->failed_rounds = 0;
            return ADMIT_OK;
        }
        if (status == ADMIT_INTERRUPTED)
            return status;
        client->address = index + 1;
        if (status == ADMIT_TIMEOUT)
            return status;
        if (status == ADMIT_OK) {
            fallback = index;
        } else if (worst == ADMIT_OK || worst == ADMIT_UNREACHABLE) {
            worst = status; /* a wrong token or certificate says more than a daemon that is away */
            cause = client->failure;
        }
    }
    client->failed_rounds += seconds < LONGEST_PROBE_SECONDS;
    if (fallback < count && (worst == ADMIT_OK || worst == ADMIT_UNREACHABLE)) {
        client->address = fallback;
        return open_address(client, fallback, clock_steady_seconds() + seconds, deadline, NULL);
    }
    client_disconnect(client);
    client->failure = cause;
    return worst;
}

enum admit_status client_connect(struct admit_client *client, double deadline)
{
    if (client->link.fd >= 0 && !link_is_stale(&client->link))
        return ADMIT_OK;
    size_t count = link_address_count(&client->settings);
    return count > 1 ? find_leader(client, count, deadline)
                     : open_address(client, 0, deadline_after(client->timeout_ms), deadline, NULL);
}
