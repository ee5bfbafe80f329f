#include "daemon/server/methods/reads.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/journal/journal.h"
#include "daemon/runtime/worker.h"

#define READ_BYTES (sizeof(struct read) + 256)

struct reads {
    struct reader *reader;
    struct worker *worker;
};

struct reads *reads_new(struct server *server, struct error *error)
{
    struct reader *reader = reader_open(journal_path(server->journal), error);
    if (!reader)
        return NULL;
    struct reads reads = {reader, worker_new(server->base, 1)};
    return xcopy(&reads, 1, sizeof reads);
}

void reads_free(struct reads *reads)
{
    if (!reads)
        return;
    worker_free(reads->worker);
    reader_close(reads->reader);
    free(reads);
}

static void conclude(struct read *read)
{
    struct connection *connection = read->connection;
    read->done(read);
    connection_release(connection, READ_BYTES);
}

static void run(void *task)
{
    struct read *read = task;
    read->succeeded = read->run(read, read->connection->server->reads->reader);
}

static void run_first(struct connection *connection);

static void done(void *task)
{
    struct read *read = task;
    struct connection *connection = read->connection;
    TAILQ_REMOVE(&connection->reads, read, link);
    run_first(connection);
    conclude(read);
}

static void run_first(struct connection *connection)
{
    struct read *read;
    while ((read = TAILQ_FIRST(&connection->reads)) && connection->is_closed) {
        TAILQ_REMOVE(&connection->reads, read, link);
        fail(&read->error, ERROR_SYSTEM, "the connection is closed");
        conclude(read);
    }
    if (read)
        worker_post(connection->server->reads->worker, run, done, read);
}

static void enqueue(void *context, bool current)
{
    struct read *read = context;
    struct connection *connection = read->connection;
    if (!current) {
        fail(&read->error, ERROR_STORAGE_FAILED, "the database failed just now; try again");
        conclude(read);
        return;
    }
    TAILQ_INSERT_TAIL(&connection->reads, read, link);
    if (TAILQ_FIRST(&connection->reads) == read)
        run_first(connection);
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
