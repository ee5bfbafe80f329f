/* One request or batch out, and its reply back. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/lib/client.h"
#include "common/base/clock.h"

enum {
    QUICK_SECONDS = 1,
    MOST_HANG_UPS = 4,
};

/* The requests get the ids from `first_id` on. NULL without memory. */
static char *write_line(const struct call *call, int64_t first_id, size_t *size)
{
    char *line = NULL;
    FILE *stream = open_memstream(&line, size);
    if (!stream)
        return NULL;
    bool written = true;
    for (size_t i = 0; i < call->count; i++)
        written &=
            fprintf(stream,
                    "%s{\"jsonrpc\":\"2.0\",\"id\":%" PRId64 ",\"method\":\"%s\",\"params\":%s}",
                    i             ? ","
                    : call->batch ? "["
                                  : "",
                    first_id + (int64_t)i, call->method,
                    call->params[i] ? call->params[i] : "{}") >= 0;
    written &= fputs(call->batch ? "]\n" : "\n", stream) >= 0;
    if (fclose(stream) != 0 || !written || !line) {
        free(line);
        return NULL;
    }
    for (char *at = line; (at = strchr(at, '\n'))[1];) /* the params may be indented JSON */
        *at = ' ';
    return line;
}

static enum admit_status not_understood(struct admit_client *client)
{
    return failure_set(&client->failure, ADMIT_PROTOCOL, "%s does not answer as admitd does",
                       client->link.peer);
}

static enum admit_status queue_event(struct admit_client *client, const struct admit_value *event)
{
    if (!client->subscribed)
        return ADMIT_OK;
    if (!client->events)
        client->events = json_object_new_array();
    if (!client->events || json_object_array_add(client->events, value_tree(event)) != 0)
        return failure_no_memory(&client->failure);
    value_keep(event);
    if (admit_put_int(client->subscription, "since", admit_int(event, "seq")) != ADMIT_OK)
        return failure_no_memory(&client->failure);
    return ADMIT_OK;
}

enum admit_status client_receive(struct admit_client *client, double deadline,
                                 struct admit_value **message)
{
    const char *line = NULL;
    *message = NULL;
    enum admit_status status = link_receive(&client->link, deadline, &line);
    if (status != ADMIT_OK)
        return status;
    client->heard = true;
    struct admit_value *value = value_parse(line);
    if (!admit_member(value, "jsonrpc") && !admit_count(value)) {
        admit_value_free(value);
        return not_understood(client);
    }
    const char *method = admit_text(value, "method");
    if (!method) {
        *message = value;
        return ADMIT_OK;
    }
    if (strcmp(method, "event") == 0 && admit_member(value, "params"))
        status = queue_event(client, admit_member(value, "params"));
    admit_value_free(value);
    return status;
}

static enum admit_status put_in_order(struct admit_client *client, const struct admit_value *reply,
                                      int64_t first_id, struct admit_value **result)
{
    json_object *ordered = json_object_new_array();
    enum admit_status status = ordered ? ADMIT_OK : failure_no_memory(&client->failure);
    for (size_t i = 0; status == ADMIT_OK && i < admit_count(reply); i++) {
        const struct admit_value *item = admit_item(reply, i);
        size_t index = (size_t)admit_int(item, "id") - (size_t)first_id;
        if (index >= admit_count(reply) || admit_item(value_of(ordered), index))
            status = not_understood(client);
        else if (json_object_array_put_idx(ordered, index, value_tree(item)) != 0)
            status = failure_no_memory(&client->failure);
        else
            value_keep(item);
    }
    *result = status == ADMIT_OK ? value_keep(value_of(ordered)) : NULL;
    json_object_put(ordered);
    return status;
}

static enum admit_status unwrap(struct admit_client *client, const struct call *call,
                                const struct admit_value *reply, int64_t first_id,
                                struct admit_value **result)
{
    if (admit_member(reply, "error"))
        return failure_refused(&client->failure, admit_member(reply, "error"));
    if (call->batch && admit_count(reply) == call->count)
        return put_in_order(client, reply, first_id, result);
    if (call->batch || admit_int(reply, "id") != first_id || !admit_member(reply, "result"))
        return not_understood(client);
    *result = value_keep(admit_member(reply, "result"));
    return ADMIT_OK;
}

/* A daemon that wants TLS cannot say so in clear. It just hangs up, and retries will not help. */
static enum admit_status note_hang_up(struct admit_client *client, double began)
{
    if (client->heard || client->link.tls || client->settings.socket ||
        clock_steady_seconds() - began > QUICK_SECONDS)
        return ADMIT_LOST;
    return failure_set(&client->failure,
                       ++client->hang_ups < MOST_HANG_UPS ? ADMIT_LOST : ADMIT_PROTOCOL,
                       "%s hung up without an answer; does it require TLS?", client->link.peer);
}

enum admit_status client_exchange(struct admit_client *client, const struct call *call,
                                  double deadline, struct admit_value **result)
{
    double began = clock_steady_seconds();
    int64_t first_id = client->last_id + 1;
    size_t size = 0;
    char *line = write_line(call, first_id, &size);
    if (!line)
        return failure_no_memory(&client->failure);
    client->last_id += (int64_t)call->count;
    enum admit_status status = link_send(&client->link, line, size, deadline);
    explicit_bzero(line, size);
    free(line);

    /* A daemon that hangs up on an overlong line has said why, and that can still be read. */
    struct admit_value *reply = NULL;
    if (status == ADMIT_LOST)
        status = ADMIT_OK;
    while (status == ADMIT_OK && !reply)
        status = client_receive(client, deadline, &reply);
    if (status == ADMIT_OK)
        status = unwrap(client, call, reply, first_id, result);
    if (status == ADMIT_LOST)
        status = note_hang_up(client, began);
    /* Only one call is ever under way on a connection, so a late reply cannot be mistaken. */
    if (status != ADMIT_OK && (status != ADMIT_REFUSED || admit_int(reply, "id") != first_id))
        client_disconnect(client);
    admit_value_free(reply);
    return status;
}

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
    if (status != ADMIT_OK)
        client_disconnect(client);
    return status == ADMIT_LOST ? ADMIT_UNREACHABLE : status;
}

enum admit_status client_connect(struct admit_client *client, double deadline)
{
    if (client->link.fd >= 0 && !link_is_stale(&client->link))
        return ADMIT_OK;
    client_disconnect(client);
    double limit = deadline_after(client->timeout_ms);
    bool sooner = limit < deadline;
    enum admit_status status =
        link_open(&client->link, &client->settings, sooner ? limit : deadline);
    client->retries |= status == ADMIT_OK;
    if (status == ADMIT_OK && client->settings.token)
        status = authenticate(client, sooner ? limit : deadline);
    return status == ADMIT_TIMEOUT && sooner ? ADMIT_UNREACHABLE : status;
}
