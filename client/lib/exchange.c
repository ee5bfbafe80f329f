/* One request or batch out, and its reply back. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/lib/client.h"
#include "common/base/clock.h"

enum {
    QUICK_SECONDS = 1,
    MOST_HANG_UPS = 4,
    /* Long enough for a slow commit, and short enough to follow a failover within seconds. */
    SILENCE_SECONDS = 2,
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
    if (!client->events)
        client->events = json_object_new_array();
    if (!client->events || json_object_array_add(client->events, value_tree(event)) != 0)
        return failure_no_memory(&client->failure);
    value_keep(event);
    if (admit_member(event, "seq") &&
        admit_put_int(client->subscription, "since", admit_int(event, "seq")) != ADMIT_OK)
        return failure_no_memory(&client->failure);
    return ADMIT_OK;
}

enum admit_status client_send_aside(struct admit_client *client, const char *id, const char *method,
                                    const char *params, double deadline)
{
    char line[160];
    snprintf(line, sizeof line,
             "{\"jsonrpc\":\"2.0\",\"id\":\"%s\",\"method\":\"%s\",\"params\":%s}\n", id, method,
             params);
    enum admit_status status = link_send(&client->link, line, strlen(line), deadline);
    if (status != ADMIT_OK)
        client_disconnect(client); /* half a line may have gone out */
    return status;
}

static enum admit_status take_ready(struct admit_client *client)
{
    client->ready_asked = false;
    client->expected_job = 0;
    struct admit_value *event = admit_value_new();
    enum admit_status status = admit_put_text(event, "type", "ready") == ADMIT_OK
                                   ? queue_event(client, event)
                                   : failure_no_memory(&client->failure);
    admit_value_free(event);
    return status;
}

/*
 * A frozen daemon keeps its connections open. Where another could take over, a silent one is asked
 * for its status, and is given up if it stays silent.
 */
static enum admit_status receive_line(struct admit_client *client, double deadline,
                                      const char **line)
{
    struct link *link = &client->link;
    double silence = link_address_count(&client->settings) > 1 ? SILENCE_SECONDS : HUGE_VAL;
    for (;;) {
        double alarm = link->active_at + silence;
        enum admit_status status = link_receive(link, fmin(deadline, alarm), line);
        if (status != ADMIT_TIMEOUT || deadline <= alarm)
            return status;
        if (clock_steady_seconds() < link->active_at + silence)
            continue;
        if (client->pinged)
            return failure_set(&client->failure, ADMIT_LOST, "%s has stopped answering",
                               link->peer);
        client->pinged = true;
        if ((status = client_send_aside(client, PING_ID, "status", "{}", deadline)) != ADMIT_OK)
            return status;
    }
}

static bool has_text(const struct admit_value *object, const char *name, const char *text)
{
    return admit_text(object, name) && strcmp(admit_text(object, name), text) == 0;
}

enum admit_status client_receive(struct admit_client *client, double deadline,
                                 struct admit_value **message)
{
    const char *line = NULL;
    *message = NULL;
    enum admit_status status = receive_line(client, deadline, &line);
    if (status != ADMIT_OK)
        return status;
    client->heard = true;
    client->pinged = false;
    struct admit_value *value = value_parse(line);
    const struct admit_value *params = admit_member(value, "params");
    if (!admit_member(value, "jsonrpc") && !admit_count(value))
        status = not_understood(client);
    else if (has_text(value, "id", READY_ID))
        status = take_ready(client);
    else if (has_text(value, "id", PING_ID) && status_is_of_standby(admit_member(value, "result")))
        status =
            failure_set(&client->failure, ADMIT_LOST, "%s has stopped leading", client->link.peer);
    else if (has_text(value, "method", "event") && params && client->subscribed)
        status = queue_event(client, params);
    else if (!admit_text(value, "method") && !has_text(value, "id", PING_ID))
        *message = value_keep(value);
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

static bool is_batch_to_standby(const struct admit_value *reply)
{
    for (size_t i = 0; i < admit_count(reply); i++) {
        const struct admit_value *error = admit_member(admit_item(reply, i), "error");
        if (!has_text(admit_member(error, "data"), "code", "not_leader"))
            return false;
    }
    return admit_count(reply) > 0;
}

static enum admit_status unwrap(struct admit_client *client, const struct call *call,
                                const struct admit_value *reply, int64_t first_id,
                                struct admit_value **result)
{
    if (admit_member(reply, "error"))
        return failure_refused(&client->failure, admit_member(reply, "error"));
    if (is_batch_to_standby(reply))
        return failure_refused(&client->failure, admit_member(admit_item(reply, 0), "error"));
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
    /* Hanging up makes sure that a late reply is not taken for that of the next call. */
    if (status != ADMIT_OK && (status != ADMIT_REFUSED || admit_int(reply, "id") != first_id))
        client_disconnect(client);
    admit_value_free(reply);
    return status;
}
