#include "daemon/server/rpc/reads.h"

#include <assert.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/runtime/worker.h"

#define READ_BYTES (sizeof(struct read) + 256)

enum {
    STEPS_POSTED = 4, /* enough to keep the thread busy while the loop does something else */
    RICH_STEP_BYTES = 32768,
};

/* One client's reads that wait for their next step. */
struct lane {
    TAILQ_ENTRY(lane) link;
    TAILQ_HEAD(, read) reads;
    uint64_t owner;
};

struct reads {
    struct journal *journal;
    struct reader *reader;
    struct worker *worker;
    struct map lanes_by_owner;
    TAILQ_HEAD(, lane) lanes; /* in the order of their turns; none is empty */
    int posted;
};

struct reads *reads_new(struct event_base *base, struct journal *journal, struct error *error)
{
    struct reader *reader = reader_open(journal_store(journal), error);
    if (!reader)
        return NULL;
    struct reads *reads = xcalloc(1, sizeof *reads);
    *reads = (struct reads){.journal = journal, .reader = reader, .worker = worker_new(base, 1)};
    TAILQ_INIT(&reads->lanes);
    return reads;
}

void reads_free(struct reads *reads)
{
    if (!reads)
        return;
    worker_free(reads->worker);
    reader_close(reads->reader);
    map_free(&reads->lanes_by_owner);
    free(reads);
}

static void conclude(struct read *read)
{
    struct connection *connection = read->connection;
    connection_release(connection, read->held_bytes);
    read->done(read);
}

static void fail_unsure(struct read *read)
{
    read->succeeded =
        journal_is_writable(read->reads->journal, &read->error) &&
        fail(&read->error, ERROR_STORAGE_FAILED, "the database failed just now; try again");
}

static void run_step(void *task)
{
    struct read *read = task;
    read->succeeded = read->run(read, read->reads->reader);
}

static void step_done(void *task);

static void post_steps(struct reads *reads)
{
    for (struct lane *lane; reads->posted < STEPS_POSTED && (lane = TAILQ_FIRST(&reads->lanes));) {
        struct read *read = TAILQ_FIRST(&lane->reads);
        TAILQ_REMOVE(&lane->reads, read, lane_link);
        TAILQ_REMOVE(&reads->lanes, lane, link);
        if (TAILQ_EMPTY(&lane->reads)) {
            map_remove(&reads->lanes_by_owner, lane->owner);
            free(lane);
        } else {
            TAILQ_INSERT_TAIL(&reads->lanes, lane, link);
        }
        reads->posted++;
        worker_post(reads->worker, run_step, step_done, read);
    }
}

static void join_lane(struct read *read, bool at_its_head)
{
    struct reads *reads = read->reads;
    uint64_t owner = (uintptr_t)connection_tenant(read->connection);
    struct lane *lane = map_get(&reads->lanes_by_owner, owner).pointer;
    if (!lane) {
        lane = xcopy(&(struct lane){.owner = owner}, 1, sizeof *lane);
        TAILQ_INIT(&lane->reads);
        TAILQ_INSERT_TAIL(&reads->lanes, lane, link);
        map_put(&reads->lanes_by_owner, owner, (union map_value){.pointer = lane});
    }
    if (at_its_head)
        TAILQ_INSERT_HEAD(&lane->reads, read, lane_link);
    else
        TAILQ_INSERT_TAIL(&lane->reads, read, lane_link);
    post_steps(reads);
}

/* Begins the connection's oldest read. */
static void move_on(struct connection *connection)
{
    struct read *read;
    while ((read = TAILQ_FIRST(&connection->reads)) && connection->is_closed) {
        TAILQ_REMOVE(&connection->reads, read, link);
        read->succeeded = fail(&read->error, ERROR_SYSTEM, "the connection is closed");
        conclude(read);
    }
    if (read)
        join_lane(read, false);
}

/* Writing a reply can be costly, so it is done in the connection's own turn. */
static void hand_over(void *context)
{
    struct read *read = context;
    struct connection *connection = read->connection;
    TAILQ_REMOVE(&connection->reads, read, link);
    conclude(read);
    move_on(connection);
}

static void confirmed(void *context, bool is_confirmed)
{
    struct read *read = context;
    const struct journal *journal = read->reads->journal;
    if (!is_confirmed || (store_is_shared(journal_store(journal)) &&
                          read->generation != journal_generation(journal)))
        fail_unsure(read);
    connection_post(read->connection, hand_over, read);
}

/* A read that is filling up fast goes on first, or many half-full pages would take up memory. */
static void step_done(void *task)
{
    struct read *read = task;
    struct reads *reads = read->reads;
    assert(READ_BYTES + read->bytes >= read->held_bytes);
    size_t growth = READ_BYTES + read->bytes - read->held_bytes;
    read->held_bytes += growth;
    connection_hold_more(read->connection, growth);
    reads->posted--;
    if (read->succeeded && read->is_unfinished && read->connection->is_closed)
        move_on(read->connection);
    else if (read->succeeded && read->is_unfinished)
        join_lane(read, growth >= RICH_STEP_BYTES);
    else
        journal_confirm_read(reads->journal, confirmed, read);
    post_steps(reads);
}

static void enqueue(void *context, bool current)
{
    struct read *read = context;
    struct connection *connection = read->connection;
    if (!current) {
        fail_unsure(read);
        conclude(read);
        return;
    }
    read->generation = journal_generation(read->reads->journal);
    TAILQ_INSERT_TAIL(&connection->reads, read, link);
    if (TAILQ_FIRST(&connection->reads) == read)
        move_on(connection);
}

static void begin(struct reads *reads, struct connection *connection, struct read *read)
{
    read->reads = reads;
    read->connection = connection;
    read->held_bytes = READ_BYTES;
    connection_hold(connection, read->held_bytes);
}

void reads_start(struct reads *reads, struct connection *connection, struct read *read)
{
    begin(reads, connection, read);
    enqueue(read, true);
}

void reads_start_when_current(struct reads *reads, struct connection *connection, struct read *read)
{
    begin(reads, connection, read);
    journal_after(reads->journal, JOURNAL_EVERYTHING, enqueue, read);
}
