#include "daemon/server/rpc/call.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"

enum {
    ALLOCATION_OVERHEAD = 64
};

/* A callback of call_after_batch. */
struct sequel {
    void (*run)(void *context, int64_t number);
    void *context;
    int64_t number;
};

struct call_group {
    struct session *session;
    int64_t began_ms;
    struct sequel *sequels;
    size_t sequel_count;
    size_t sequels_allocated;
    struct buffer replies;
    size_t unfinished; /* calls, and one more until the group is closed */
    bool abandoned;
};

struct call_group *call_group_open(struct session *session, int64_t now_ms)
{
    struct call_group group = {.session = session, .began_ms = now_ms, .unfinished = 1};
    connection_hold(session->connection, 0);
    return xcopy(&group, 1, sizeof group);
}

static void leave_group(struct call_group *group)
{
    assert(group->unfinished > 0);
    if (--group->unfinished)
        return;
    struct session *session = group->session;
    connection_release(session->connection, group->replies.length);
    if (group->replies.length)
        buffer_add_text(&group->replies, "]");
    if (!group->abandoned)
        session->deliver(session, buffer_text(&group->replies), group->replies.length);
    buffer_free(&group->replies);
    free(group);
}

void call_group_close(struct call_group *group, bool is_whole)
{
    for (size_t i = 0; i < group->sequel_count; i++)
        group->sequels[i].run(group->sequels[i].context, group->sequels[i].number);
    free(group->sequels);
    group->abandoned |= !is_whole;
    leave_group(group);
}

int64_t call_group_arrival_ms(const struct call_group *group)
{
    return group->began_ms;
}

void call_after_batch(struct call *call, void (*run)(void *context, int64_t number), void *context,
                      int64_t number)
{
    struct call_group *group = call->group;
    if (!group) {
        run(context, number);
        return;
    }
    group->sequels = xgrow(group->sequels, &group->sequels_allocated, group->sequel_count + 1,
                           sizeof *group->sequels);
    group->sequels[group->sequel_count++] = (struct sequel){run, context, number};
}

static void hold_bytes(struct call *call, size_t bytes)
{
    call->held_bytes += bytes;
    connection_hold_more(call->session->connection, bytes);
}

struct call *call_new(struct session *session, struct call_group *group, const char *id)
{
    struct call *call = xcalloc(1, sizeof *call);
    *call = (struct call){.session = session, .group = group, .id = xstrdup(id)};
    if (group)
        group->unfinished++;
    connection_hold(session->connection, 0);
    hold_bytes(call, sizeof *call + ALLOCATION_OVERHEAD + (id ? strlen(id) : 0));
    return call;
}

/* `reply` is NULL if the call is abandoned. */
static void end(struct call *call, const char *reply)
{
    struct connection *connection = call->session->connection;
    size_t length = reply && call->id && !connection->is_closed ? strlen(reply) : 0;
    connection_release(connection, call->held_bytes);
    if (length && call->group) {
        buffer_add_text(&call->group->replies, call->group->replies.length ? "," : "[");
        buffer_add(&call->group->replies, reply, length);
        connection_hold_more(connection, length + 1);
    } else if (reply && !call->group) {
        call->session->deliver(call->session, reply, length);
    }
    if (call->group)
        leave_group(call->group);
    free(call->reply);
    free(call->id);
    free(call);
}

void call_abandon(struct call *call)
{
    if (call->group)
        call->group->abandoned = true;
    end(call, NULL);
}

static void open_reply(struct json_writer *writer, const char *id, const char *member)
{
    json_open_object(writer, NULL);
    json_put_text(writer, "jsonrpc", "2.0");
    json_put_raw(writer, "id", id ? id : "null");
    json_open_object(writer, member);
}

struct json_writer *call_result(struct call *call)
{
    struct json_writer *writer = &call->session->rpc->writer;
    json_writer_clear(writer);
    open_reply(writer, call->id, "result");
    return writer;
}

static const char *close_reply(struct json_writer *writer)
{
    json_close_object(writer);
    json_close_object(writer);
    return writer->text.data;
}

void call_answer(struct call *call)
{
    end(call, close_reply(&call->session->rpc->writer));
}

/* A decision that was not stored will be made again, so its waiter gets one more chance. */
static void on_stored(void *context, bool stored)
{
    struct call *call = context;
    struct error error;
    if (stored) {
        end(call, call->reply);
    } else if (call->wait_again && !call->outlived_a_failure) {
        call->outlived_a_failure = true;
        free(call->reply);
        call->reply = NULL;
        call->wait_again(call);
    } else {
        journal_fail_unstored(&error);
        call_fail(call, &error);
    }
}

void call_answer_when_stored(struct call *call, uint64_t revision)
{
    struct json_writer *writer = &call->session->rpc->writer;
    call->reply = xstrdup(close_reply(writer));
    hold_bytes(call, writer->text.length);
    journal_after(call_journal(call), revision, on_stored, call);
}

void call_write_error(struct json_writer *writer, const char *id, const struct error *error,
                      int64_t job)
{
    open_reply(writer, id, "error");
    json_put_int(writer, "code", error_number(error->code));
    json_put_text(writer, "message", error->message);
    json_open_object(writer, "data");
    json_put_text(writer, "code", error_name(error->code));
    if (error->field[0])
        json_put_text(writer, "field", error->field);
    if (job)
        json_put_int(writer, "job", job);
    json_close_object(writer);
    close_reply(writer);
}

void call_fail(struct call *call, const struct error *error)
{
    struct json_writer writer = {0};
    call_write_error(&writer, call->id, error, call->awaited_job);
    end(call, writer.text.data);
    json_writer_free(&writer);
}
