/*
 * Queries of the database, off the event loop. Each connection has one running at a time, so
 * that it cannot pile up results. A long one runs in steps, and clients take turns at those.
 */
#ifndef RPC_READS_H
#define RPC_READS_H

#include "daemon/journal/journal.h"
#include "daemon/server/net/connection.h"
#include "daemon/store/reader.h"

/* The first member of a struct that holds the query's own input and output. */
struct read {
    bool (*run)(struct read *read, struct reader *reader); /* on another thread */
    void (*done)(struct read *read);                       /* always called; it frees the read */
    bool is_unfinished; /* `run` sets this to be run again, after other clients' reads */
    size_t bytes;       /* and this to the memory that its results take */
    bool succeeded;
    struct error error;

    /* The rest belongs to reads.c. */
    struct reads *reads;
    size_t held_bytes;
    uint64_t generation;
    TAILQ_ENTRY(read) lane_link;
    struct connection *connection;
    TAILQ_ENTRY(read) link;
};

struct reads *reads_new(struct event_base *base, struct journal *journal, struct error *error);
void reads_free(struct reads *reads);

void reads_start(struct reads *reads, struct connection *connection, struct read *read);

/* The same, once the database shows all that the planner has done until now. */
void reads_start_when_current(struct reads *reads, struct connection *connection,
                              struct read *read);

#endif
