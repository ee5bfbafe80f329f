#include <inttypes.h>
#include <stdio.h>

#include "client/lib/client.h"
#include "client/lib/ready.h"

static enum admit_status resubscribe(struct admit_client *client, double deadline)
{
    struct admit_value *result = NULL;
    const char *params = admit_json(client->subscription);
    if (!params)
        return failure_no_memory(&client->failure);
    enum admit_status status = client_connect(client, deadline);
    if (status == ADMIT_OK)
        status = client_exchange(client, &(struct call){"subscribe", &params, 1, false}, deadline,
                                 &result);
    if (status == ADMIT_OK &&
        admit_put_int(client->subscription, "since", admit_int(result, "seq")) != ADMIT_OK)
        status = failure_no_memory(&client->failure);
    client->subscribed = status == ADMIT_OK;
    admit_value_free(result);
    return status;
}

static void drop_events(struct admit_client *client)
{
    json_object_put(client->events);
    client->events = NULL;
    client->next_event = 0;
}

enum admit_status admit_subscribe(struct admit_client *client, const char *params)
{
    struct admit_value *subscription = value_parse(params ? params : "{}");
    if (!json_object_is_type(value_tree(subscription), json_type_object)) {
        admit_value_free(subscription);
        return failure_set(&client->failure, ADMIT_INVALID, "params must be a JSON object");
    }
    admit_value_free(client->subscription);
    client->subscription = subscription;
    client->subscribed = false;
    drop_events(client);

    double deadline = deadline_after(client->timeout_ms);
    struct retry retry = {0};
    enum admit_status status = ADMIT_OK;
    while (status == ADMIT_OK && (status = resubscribe(client, deadline)) != ADMIT_OK)
        status = client_pause(client, status, &retry, deadline);
    if (status != ADMIT_OK) {
        admit_value_free(client->subscription);
        client->subscription = NULL;
    }
    return status;
}

void client_expect_ready(struct admit_client *client, int64_t job)
{
    client->expected_job = job;
}

static enum admit_status ask_for_ready(struct admit_client *client, double deadline)
{
    char params[64];
    snprintf(params, sizeof params, "{\"job\":%" PRId64 ",\"until\":\"ready\"}",
             client->expected_job);
    client->ready_asked = true;
    return client_send_aside(client, READY_ID, "wait", params, deadline);
}

/* No call is under way, so any reply is the daemon's reason for hanging up. */
static enum admit_status listen_once(struct admit_client *client, double deadline)
{
    if (client->expected_job && !client->ready_asked)
        return ask_for_ready(client, deadline);
    struct admit_value *reply = NULL;
    enum admit_status status = client_receive(client, deadline, &reply);
    if (reply)
        status = failure_refused(&client->failure, admit_member(reply, "error"));
    if (status != ADMIT_OK && status != ADMIT_TIMEOUT && status != ADMIT_INTERRUPTED)
        client_disconnect(client);
    admit_value_free(reply);
    return status;
}

enum admit_status admit_next_event(struct admit_client *client, int64_t ms,
                                   struct admit_value **result)
{
    if (result)
        *result = NULL;
    if (!client->subscription)
        return failure_set(&client->failure, ADMIT_INVALID, "there is no subscription");
    double deadline = deadline_after(ms);
    struct retry retry = {0};
    while (client->next_event == admit_count(value_of(client->events))) {
        drop_events(client);
        enum admit_status status =
            client->subscribed ? listen_once(client, deadline) : resubscribe(client, deadline);
        if (status == ADMIT_OK)
            retry = (struct retry){0};
        else if ((status = client_pause(client, status, &retry, deadline)) != ADMIT_OK)
            return status;
    }
    if (result)
        *result = value_keep(admit_item(value_of(client->events), client->next_event));
    client->next_event++;
    return ADMIT_OK;
}
