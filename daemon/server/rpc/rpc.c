#include "daemon/server/rpc/rpc.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/json/json_read.h"
#include "daemon/journal/journal.h"
#include "daemon/server/rpc/call.h"

enum {
    ID_MAX_BYTES = 512
};

/* A batch is kept as text, since its parsed form can be fifty times as large. */
struct batch_run {
    struct call_group *group;
    char *text;
    const char *next;
    size_t left;
};

struct rpc *rpc_new(struct journal *journal, struct reads *reads, const struct rpc_hooks *hooks)
{
    struct rpc rpc = {
        .journal = journal, .reads = reads, .hooks = *hooks, .parser = json_parser_new()};
    return xcopy(&rpc, 1, sizeof rpc);
}

void rpc_free(struct rpc *rpc)
{
    json_parser_free(rpc->parser);
    json_writer_free(&rpc->writer);
    free(rpc);
}

static bool write_id(json_object *id, struct json_writer *writer)
{
    json_type type = json_object_get_type(id);
    if (type == json_type_int) {
        json_put_int(writer, NULL, json_object_get_int64(id));
    } else if (type == json_type_string || type == json_type_null) {
        json_put_text(writer, NULL, json_object_get_string(id));
    } else if (type == json_type_double) {
        /* Without a point or an exponent, it is an integer of more than 64 bits. */
        const char *text = must_have((void *)json_object_get_string(id));
        if (strpbrk(text, ".eE"))
            json_put_raw(writer, NULL, text);
    }
    return writer->text.length > 0 && writer->text.length <= ID_MAX_BYTES;
}

static bool is_text(json_object *value, const char *text)
{
    return json_object_is_type(value, json_type_string) &&
           (!text || strcmp(json_object_get_string(value), text) == 0);
}

static bool check_envelope(json_object *message, struct error *error)
{
    static const char *const members[] = {"jsonrpc", "id", "method", "params", NULL};
    const char *unknown = json_unknown_member(message, members, NULL);
    json_object *params = json_member(message, "params");
    if (!json_object_is_type(message, json_type_object))
        return fail(error, ERROR_INVALID_REQUEST, "a request must be a JSON object");
    if (!is_text(json_member(message, "jsonrpc"), "2.0"))
        return fail(error, ERROR_INVALID_REQUEST, "a request needs \"jsonrpc\": \"2.0\"");
    if (!is_text(json_member(message, "method"), NULL))
        return fail(error, ERROR_INVALID_REQUEST, "a request needs a method, as text");
    if (params && !json_object_is_type(params, json_type_object) &&
        !json_object_is_type(params, json_type_array))
        return fail(error, ERROR_INVALID_REQUEST, "params must be an object");
    return !unknown || fail(error, ERROR_INVALID_REQUEST,
                            "unknown member \"%.40s\"; a method's fields go in params", unknown);
}

static bool take_params(json_object *message, json_object **params, struct error *error)
{
    *params = json_member(message, "params");
    if (json_object_is_type(*params, json_type_array) && json_object_array_length(*params) == 0)
        *params = NULL;
    return !*params || json_object_is_type(*params, json_type_object) ||
           fail_field(error, "params", "must be an object");
}

static void serve_request(struct session *session, struct call_group *group, json_object *message,
                          int64_t now_ms)
{
    const struct rpc_hooks *hooks = &session->rpc->hooks;
    struct json_writer *id_text = &session->rpc->writer;
    struct error error;
    json_object *id = NULL;
    json_object *params = NULL;
    json_writer_clear(id_text);
    bool has_id = json_object_object_get_ex(message, "id", &id);
    bool id_is_valid = write_id(id, id_text);
    bool valid = id_is_valid ? check_envelope(message, &error)
                             : fail(&error, ERROR_INVALID_REQUEST,
                                    "an id must be a 64-bit number or a short text");
    const char *reply_id = id_is_valid ? id_text->text.data : "null";
    struct call *call = call_new(session, group, has_id || !valid ? reply_id : NULL);
    if (!valid || !take_params(message, &params, &error) ||
        !hooks->dispatch(hooks->context, call,
                         json_object_get_string(json_member(message, "method")), params, now_ms,
                         &error))
        call_fail(call, &error);
}

/* Serves the next request of a text that has passed json_scan. */
static void serve_next(struct session *session, struct call_group *group, const char **text,
                       int64_t now_ms)
{
    json_object *message = NULL;
    struct error error;
    if (json_parse_next(session->rpc->parser, text, &message, &error))
        serve_request(session, group, message, now_ms);
    else
        call_fail(call_new(session, group, "null"), &error);
    json_object_put(message);
}

static void end_batch(struct session *session)
{
    struct batch_run *batch = session->batch;
    session->batch = NULL;
    connection_keep_input(session->connection, 0);
    call_group_close(batch->group, batch->left == 0);
    session->rpc->hooks.batch_served(session->rpc->hooks.context);
    free(batch->text);
    free(batch);
}

static void serve_part_of_batch(struct session *session, int64_t now_ms)
{
    struct batch_run *batch = session->batch;
    assert(batch->left > 0);
    do
        serve_next(session, batch->group, &batch->next, now_ms);
    while (--batch->left && !connection_must_yield(session->connection) &&
           !journal_is_congested(session->rpc->journal));
    if (batch->left == 0)
        end_batch(session);
}

static bool check_batch_size(size_t count, int64_t limit, struct error *error)
{
    if (count == 0)
        return fail(error, ERROR_INVALID_REQUEST, "a batch must not be empty");
    return count <= (size_t)limit ||
           fail(error, ERROR_TOO_LARGE,
                "%zu requests are more than the limit of %" PRId64 " a batch (max_batch)", count,
                limit);
}

static void begin_batch(struct session *session, const char *items, size_t count, int64_t now_ms)
{
    char *text = xstrdup(items);
    struct batch_run batch = {call_group_open(session, now_ms), text, text, count};
    session->batch = xcopy(&batch, 1, sizeof batch);
    connection_keep_input(session->connection, strlen(text));
    serve_part_of_batch(session, now_ms);
}

/*
 * Nothing is served while the plan is being read back from the database. And while the next commit
 * is already large, a peer that still awaits answers may not add to it, since all must wait for it.
 */
bool rpc_can_serve(struct session *session, int64_t *now_ms)
{
    struct journal *journal = session->rpc->journal;
    *now_ms = journal_now_ms(journal);
    if (journal_state(journal) != JOURNAL_RESTORING &&
        !(journal_is_congested(journal) && connection_has_holds(session->connection)))
        return true;
    if (!session->is_paused)
        LIST_INSERT_HEAD(&session->rpc->paused, session, pause_link);
    session->is_paused = true;
    return false;
}

static void unpause(struct session *session)
{
    if (session->is_paused)
        LIST_REMOVE(session, pause_link);
    session->is_paused = false;
}

void rpc_resume(struct rpc *rpc)
{
    for (struct session *session; (session = LIST_FIRST(&rpc->paused)); unpause(session))
        connection_wake(session->connection);
}

void rpc_serve(struct session *session, const char *text, size_t length, int64_t now_ms)
{
    const struct limits *limits = &connection_config(session->connection)->limits;
    struct json_limits json_limits = {(size_t)limits->max_depth, (size_t)limits->max_values};
    struct json_extent extent;
    struct error error;
    const char *first = text + json_space(text, length);
    assert(!session->batch && text[length] == '\0');
    if (!json_scan_whole(text, length, &json_limits, &extent, &error) ||
        (*first == '[' && !check_batch_size(extent.items, limits->max_batch, &error)))
        call_fail(call_new(session, NULL, "null"), &error);
    else if (*first == '[')
        begin_batch(session, first + 1, extent.items, now_ms);
    else
        serve_next(session, NULL, &first, now_ms);
}

enum step_result rpc_continue_batch(struct session *session)
{
    int64_t now_ms = 0;
    if (!rpc_can_serve(session, &now_ms))
        return STEP_BLOCKED;
    serve_part_of_batch(session, now_ms);
    return STEP_TAKEN;
}

void rpc_forget(struct session *session)
{
    unpause(session);
    if (session->batch)
        end_batch(session);
}
