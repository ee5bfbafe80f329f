#include "daemon/server/methods/subscriptions.h"

#include <stdlib.h>

#include "daemon/runtime/loop.h"
#include "daemon/server/methods/encode.h"
#include "daemon/server/methods/methods.h"
#include "daemon/server/rpc/reads.h"

enum {
    EVENTS_A_READ = 256
};

struct subscription {
    LIST_ENTRY(subscription) link;
    struct subscriptions *owner;
    struct session *session; /* NULL once ended; the read under way then frees it */
    struct event_filter filter;
    int64_t seq; /* the last one looked at */
    bool reading;
};

struct subscriptions {
    const struct journal *journal;
    struct event *feed;
    LIST_HEAD(, subscription) all;
};

struct event_read {
    struct read read;
    struct subscription *subscription;
    struct call *call; /* of `subscribe`, for the first read */
    struct event_filter filter;
    int64_t seq;
    struct json_writer lines;
};

static void add_line(void *context, const struct event_details *details)
{
    struct json_writer *writer = context;
    json_open_object(writer, NULL);
    json_put_text(writer, "jsonrpc", "2.0");
    json_put_text(writer, "method", "event");
    json_open_object(writer, "params");
    encode_event(writer, details);
    json_close_object(writer);
    json_close_object(writer);
    buffer_add_text(&writer->text, "\n");
    writer->needs_comma = false;
}

/* The first read only checks that the history reaches back far enough. */
static bool read_events(struct read *read, struct reader *reader)
{
    struct event_read *events = (struct event_read *)read;
    bool succeeded =
        reader_events(reader, &events->filter, &events->seq, events->call ? 0 : EVENTS_A_READ,
                      add_line, &events->lines, &read->error);
    read->bytes = events->lines.text.length;
    return succeeded;
}

static void deliver(struct event_read *events)
{
    struct session *session = events->subscription->session;
    if (events->call && events->read.succeeded) {
        json_put_int(call_result(events->call), "seq", events->seq);
        call_answer(events->call);
    } else if (events->call) {
        if (session)
            subscription_end(session);
        call_fail(events->call, &events->read.error);
    } else if (session && events->read.succeeded) {
        connection_send(session->connection, buffer_text(&events->lines.text),
                        events->lines.text.length);
    } else if (session) {
        connection_refuse(session->connection, &events->read.error);
    }
}

static void events_read(struct read *read)
{
    struct event_read *events = (struct event_read *)read;
    struct subscription *subscription = events->subscription;
    deliver(events);
    subscription->seq = events->seq;
    subscription->reading = false;
    subscriptions_feed(subscription->owner);
    if (!subscription->session)
        free(subscription);
    json_writer_free(&events->lines);
    free(events);
}

static void start_read(struct subscription *subscription, struct call *call)
{
    const struct identity *identity = &subscription->session->identity;
    struct event_read events = {.read = {.run = read_events, .done = events_read},
                                .subscription = subscription,
                                .call = call,
                                .filter = subscription->filter,
                                .seq = subscription->seq};
    if (!access_sees_all(identity))
        name_copy(events.filter.client, identity->client);
    subscription->reading = true;
    reads_start(subscription->session->rpc->reads, subscription->session->connection,
                xcopy(&events, 1, sizeof events));
}

static bool is_hungry(const struct subscription *subscription, int64_t stored_seq)
{
    return !subscription->reading && subscription->seq < stored_seq &&
           subscription->session->identity.role != ROLE_NONE &&
           !connection_is_congested(subscription->session->connection);
}

static void hang_up_on_all(struct subscriptions *subscriptions, const struct error *error)
{
    for (struct subscription *first; (first = LIST_FIRST(&subscriptions->all));) {
        struct connection *connection = first->session->connection;
        subscription_end(first->session);
        connection_refuse(connection, error);
    }
}

static LOOP_CALLBACK(feed)
{
    struct subscriptions *subscriptions = context;
    const struct journal *journal = subscriptions->journal;
    struct error error;
    if (!journal_is_leader(journal) && !journal_is_writable(journal, &error))
        hang_up_on_all(subscriptions, &error);
    int64_t stored_seq = journal_stored_seq(journal);
    struct subscription *subscription;
    LIST_FOREACH (subscription, &subscriptions->all, link)
        if (is_hungry(subscription, stored_seq))
            start_read(subscription, NULL);
}

struct subscriptions *subscriptions_new(struct event_base *base, const struct journal *journal)
{
    struct subscriptions *subscriptions = xcalloc(1, sizeof *subscriptions);
    subscriptions->journal = journal;
    subscriptions->feed = loop_timer(base, feed, subscriptions);
    return subscriptions;
}

void subscriptions_free(struct subscriptions *subscriptions)
{
    event_free(subscriptions->feed);
    free(subscriptions);
}

void subscriptions_feed(struct subscriptions *subscriptions)
{
    if (!LIST_EMPTY(&subscriptions->all))
        loop_soon(subscriptions->feed);
}

void subscription_end(struct session *session)
{
    struct subscription *subscription = session->subscription;
    if (!subscription)
        return;
    LIST_REMOVE(subscription, link);
    session->subscription = NULL;
    subscription->session = NULL;
    if (!subscription->reading)
        free(subscription);
    session->connection->is_streaming = false;
    connection_wake(session->connection);
}

bool method_subscribe(struct call *call, json_object *params, int64_t now_ms, struct error *error)
{
    (void)now_ms;
    struct session *session = call->session;
    struct subscription wanted = {
        .owner = call->part, .session = session, .seq = journal_stored_seq(call_journal(call))};
    /* A stream that resumes may yet have to tell of its pool's removal. */
    bool resumes = json_member(params, "since") != NULL;
    if (!(resumes ? params_name(params, "pool", wanted.filter.pool, error)
                  : params_pool_filter(call, params, wanted.filter.pool, error)) ||
        !json_get_int(params, "job", 1, INT64_MAX, &wanted.filter.job, error) ||
        !params_choices(params, "types", change_names + 1, CHANGE_COUNT - 1, &wanted.filter.changes,
                        error) ||
        !json_get_int(params, "since", 0, INT64_MAX, &wanted.seq, error))
        return false;
    if (session->is_ending)
        return fail(error, ERROR_OVERLOADED, "the connection is closing");
    wanted.filter.changes <<= 1; /* past CHANGE_SUBMITTED, which is no event */
    subscription_end(session);
    session->subscription = xcopy(&wanted, 1, sizeof wanted);
    session->connection->is_streaming = true;
    LIST_INSERT_HEAD(&wanted.owner->all, session->subscription, link);
    start_read(session->subscription, call);
    return true;
}
