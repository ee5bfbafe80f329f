#include "daemon/server/methods/reads.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/journal/journal.h"
#include "daemon/runtime/worker.h"

#define READ_BYTES (sizeof(struct read) + 256)

enum {
    STEPS_POSTED = 4 /* enough to keep the thread busy while the loop does something else */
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

struct reads *reads_new(struct server *server, struct error *error)
{
    struct reader *reader = reader_open(journal_store(server->journal), error);
    if (!reader)
        return NULL;
    struct reads *reads = xcalloc(1, sizeof *reads);
    *reads = (struct reads){
        .journal = server->journal, .reader = reader, .worker = worker_new(server->base, 1)};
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

static struct reads *reads_of(const struct read *read)
{
    return read->connection->server->reads;
}

static void conclude(struct read *read)
{
    struct connection *connection = read->connection;
    read->done(read);
    connection_release(connection, READ_BYTES);
}

static void fail_unsure(struct read *read)
{
    read->succeeded =
        journal_is_writable(reads_of(read)->journal, &read->error) &&
        fail(&read->error, ERROR_STORAGE_FAILED, "the database failed just now; try again");
}

static void confirmed(void *context, bool is_confirmed)
{
    struct read *read = context;
    const struct journal *journal = reads_of(read)->journal;
    if (!is_confirmed || (store_is_shared(journal_store(journal)) &&
                          read->generation != journal_generation(journal)))
        fail_unsure(read);
    conclude(read);
}

static void run_step(void *task)
{
    struct read *read = task;
    read->succeeded = read->run(read, reads_of(read)->reader);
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

static void join_lane(struct read *read)
{
    struct reads *reads = reads_of(read);
    uint64_t owner = (uintptr_t)read->connection;
    struct lane *lane = map_get(&reads->lanes_by_owner, owner).pointer;
    if (!lane) {
        lane = xcopy(&(struct lane){.owner = owner}, 1, sizeof *lane);
        TAILQ_INIT(&lane->reads);
        TAILQ_INSERT_TAIL(&reads->lanes, lane, link);
        map_put(&reads->lanes_by_owner, owner, (union map_value){.pointer = lane});
    }
    TAILQ_INSERT_TAIL(&lane->reads, read, lane_link);
    post_steps(reads);
}

/* Lets the connection's oldest read take its next step. */
static void move_on(struct connection *connection)
{
    struct read *read;
    while ((read = TAILQ_FIRST(&connection->reads)) && connection->is_closed) {
        TAILQ_REMOVE(&connection->reads, read, link);
        read->succeeded = fail(&read->error, ERROR_SYSTEM, "the connection is closed");
        conclude(read);
    }
    if (read)
        join_lane(read);
}

static void step_done(void *task)
{
    struct read *read = task;
    struct reads *reads = reads_of(read);
    bool is_over = !read->succeeded || !read->is_unfinished;
    reads->posted--;
    if (is_over)
        TAILQ_REMOVE(&read->connection->reads, read, link);
    move_on(read->connection);
    post_steps(reads);
    if (is_over)
        journal_confirm_read(reads->journal, confirmed, read);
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
    read->generation = journal_generation(reads_of(read)->journal);
    TAILQ_INSERT_TAIL(&connection->reads, read, link);
    if (TAILQ_FIRST(&connection->reads) == read)
        move_on(connection);
}

void reads_start(struct connection *connection, struct read *read)
{
    read->connection = connection;
    connection_hold(connection, READ_BYTES);
    enqueue(read, true);
}

void reads_start_when_current(struct connection *connection, struct read *read)
{
    read->connection = connection;
    connection_hold(connection, READ_BYTES);
    journal_after(connection->server->journal, JOURNAL_EVERYTHING, enqueue, read);
}
