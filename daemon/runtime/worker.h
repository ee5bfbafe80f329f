/* Runs tasks off the event loop, and reports back on it. */
#ifndef RUNTIME_WORKER_H
#define RUNTIME_WORKER_H

#include <event2/event.h>

struct worker;

/* Threads start as they are needed. With one, tasks run in the order that they were posted. */
struct worker *worker_new(struct event_base *base, unsigned most_threads);

/* Calls `run` on a worker's thread, and then `done` on the loop's. */
void worker_post(struct worker *worker, void (*run)(void *task), void (*done)(void *task),
                 void *task);

/* Waits for every task, and calls its `done`, which may post more. */
void worker_drain(struct worker *worker);
void worker_free(struct worker *worker);

#endif
