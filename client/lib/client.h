/* The state of a client, and the steps that its calls and its events share. */
#ifndef CLIENT_LIB_CLIENT_H
#define CLIENT_LIB_CLIENT_H

#include "client/lib/link.h"
#include "client/lib/value.h"

struct admit_client {
    struct link_settings settings;
    struct link link;
    struct failure failure;
    int64_t timeout_ms;
    int64_t retry_ms;
    bool retries; /* the daemon was reached once, or the caller asked for retries */
    bool heard;   /* it has ever sent a line */
    int hang_ups; /* quick ones, before that */
    int64_t last_id;

    struct admit_value *subscription; /* its `since` follows the events received */
    bool subscribed;                  /* on this connection */
    json_object *events;              /* received and not yet handed out, from next_event on */
    size_t next_event;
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

double deadline_after(int64_t ms);
void client_disconnect(struct admit_client *client);

/* Connects and authenticates, unless that is done. */
enum admit_status client_connect(struct admit_client *client, double deadline);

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
