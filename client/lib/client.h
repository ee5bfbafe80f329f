/* The state of a client, and the steps that its calls and its events share. */
#ifndef LIB_CLIENT_H
#define LIB_CLIENT_H

#include "client/lib/link.h"
#include "client/lib/value.h"

struct admit_client {
    struct link_settings settings;
    struct link link;
    struct failure failure;
    int64_t timeout_ms;
    int64_t retry_ms;
    bool retry_is_set;
    bool retries; /* a daemon was reached once, or the caller asked for retries */
    bool heard;   /* a daemon has sent a line */
    int hang_ups; /* how often one hung up at once, before any had sent a line */
    int64_t last_id;

    size_t address;    /* the one of several to try first */
    int failed_rounds; /* through all addresses, since a leader was last found */
    bool pinged;       /* a silent daemon was asked for a sign of life, and has given none yet */

    struct admit_value *subscription; /* its `since` follows the events received */
    bool subscribed;                  /* on this connection */
    json_object *events;              /* received and not yet handed out, from next_event on */
    size_t next_event;

    int64_t expected_job; /* see ready.h; 0 for none */
    bool ready_asked;     /* on this connection */
};

struct call {
    const char *method;
    const char *const *params;
    size_t count;
    bool batch;
};

/* Zeroed, no try has failed yet. */
struct retry {
    double pause;
    double give_up;
};

void client_disconnect(struct admit_client *client);

/* Connects and authenticates, unless that is done. */
enum admit_status client_connect(struct admit_client *client, double deadline);

/* The ids of the calls whose replies client_receive deals with itself. */
#define PING_ID "ping"
#define READY_ID "ready"

/* Sends such a call, and does not wait for the reply. */
enum admit_status client_send_aside(struct admit_client *client, const char *id, const char *method,
                                    const char *params, double deadline);

/* One try, on a link that is open. */
enum admit_status client_exchange(struct admit_client *client, const struct call *call,
                                  double deadline, struct admit_value **result);

/* Reads one message. An event is queued, and leaves `*message` NULL. */
enum admit_status client_receive(struct admit_client *client, double deadline,
                                 struct admit_value **message);

/* Pauses and returns ADMIT_OK if the failure is worth another try; or else the final status. */
enum admit_status client_pause(struct admit_client *client, enum admit_status failed,
                               struct retry *retry, double deadline);

#endif
