/* A group's pending jobs, and which of them a window takes when there are too many for one. */
#ifndef WINDOWS_QUEUE_H
#define WINDOWS_QUEUE_H

#include "daemon/planner/jobs/live.h"

/* It repeats a little of its job, so that a pass over a long queue stays in the cache. */
struct queued {
    struct live_job *live;
    struct span interval;
    int64_t due_ms; /* from when a window must look at it */
    uint64_t since; /* the serial of the last window that closed before it was put here */
    uint32_t account;
    uint32_t cost; /* 1, and more for a job of many stages */
};

/* Zeroed, it is empty. The jobs are in no order. */
struct queue {
    struct queued *items;
    size_t count;
    size_t allocated;
};

/* Adds the job, or brings its entry up to date. */
void queue_put(struct queue *queue, struct live_job *live, int64_t due_ms, uint64_t since);

/* Adds an entry of another queue, which must not be used for that job again. */
void queue_adopt(struct queue *queue, struct queued entry);
void queue_remove(struct queue *queue, struct live_job *live);

/*
 * Marks the jobs for a window in `taken`, and returns their number. That is all of them, unless
 * they would hold the window up. Each client then gets an equal part, most urgent first.
 */
size_t queue_choose(const struct queue *queue, int64_t now_ms, bool *taken);

#endif
