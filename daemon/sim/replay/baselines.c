#include "daemon/sim/replay/baselines.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/timeline/room.h"

struct cluster {
    const struct workload *workload;
    struct profile **free;
    struct room room; /* borrows `free` */
    struct finishes finishes;
    struct fate *fates;
};

static struct cluster cluster_new(const struct workload *workload)
{
    const struct instance *instance = &workload->instance;
    struct profile **copies = xcalloc(instance->resource_count, sizeof *copies);
    for (size_t i = 0; i < instance->resource_count; i++)
        copies[i] = profile_copy(instance->free[i]);
    return (struct cluster){.workload = workload,
                            .free = copies,
                            .room = {copies, NULL},
                            .fates = xcalloc(instance->job_count, sizeof(struct fate))};
}

/* Frees all but the fates. */
static struct fate *cluster_end(struct cluster *cluster)
{
    for (size_t i = 0; i < cluster->workload->instance.resource_count; i++)
        profile_free(cluster->free[i]);
    free(cluster->free);
    free(cluster->finishes.items);
    return cluster->fates;
}

/* Takes over the placement. */
static void decide(struct cluster *cluster, size_t job, struct placement placement, int64_t now)
{
    struct fate *fate = &cluster->fates[job];
    *fate = (struct fate){placement, placement.start, now, REASON_NO_CAPACITY};
    room_take(&cluster->room, &cluster->workload->instance.jobs[job], &placement);
    if (placement.admitted)
        finishes_add(&cluster->finishes, fate_finish(cluster->workload, job, fate), job);
}

/* A finished job gives back all of its stages. Those in the past matter to no other job. */
static void finish_jobs(struct cluster *cluster, int64_t now)
{
    for (size_t job = 0; finishes_take(&cluster->finishes, now, &job);)
        room_give_back(&cluster->room, &cluster->workload->instance.jobs[job],
                       &cluster->fates[job].placement);
}

struct fate *replay_first_come(const struct workload *workload)
{
    struct cluster cluster = cluster_new(workload);
    struct ranked *arrivals = arrivals_in_order(workload);
    for (size_t i = 0; i < workload->instance.job_count; i++) {
        size_t job = arrivals[i].index;
        int64_t now = (int64_t)arrivals[i].key;
        finish_jobs(&cluster, now);
        decide(&cluster, job, room_place(&cluster.room, &workload->instance.jobs[job]), now);
    }
    free(arrivals);
    return cluster_end(&cluster);
}

/* The heaviest option that can start at once. */
static struct placement place_now(const struct room *room, const struct terms *job, int64_t now)
{
    struct placement best = {0};
    for (size_t i = 0; i < job->options.count; i++) {
        const struct job_option *option = &job->options.items[i];
        struct placement trial = {.admitted = true, .option = i, .start = now};
        if (best.admitted && option->weight <= placement_option(&best, job)->weight)
            continue;
        if (option->volume ? room_pour(room, option, now, job->deadline, &trial.poured)
                           : room_fits(room, &option->uses, now) &&
                                 now + option_shortest(option) <= job->deadline) {
            placement_free(&best);
            best = trial;
        }
    }
    return best;
}

struct queue {
    size_t *jobs;
    size_t count;
    int64_t first_start; /* when the first in line will fit at the latest; TIME_NEVER if empty */
};

/*
 * Starts or drops jobs from the front of the queue, until one has to wait. Returns that job's place
 * in the queue, with its earliest placement in `*held`; or the queue's length if none has to wait.
 */
static size_t serve_front(struct cluster *cluster, struct queue *queue, int64_t now,
                          struct placement *held)
{
    for (size_t i = 0; i < queue->count; i++) {
        struct terms job = cluster->workload->instance.jobs[queue->jobs[i]];
        job.release = now;
        *held = room_place(&cluster->room, &job);
        if (held->admitted && held->start > now)
            return i;
        decide(cluster, queue->jobs[i], *held, now);
    }
    return queue->count;
}

static void serve_queue(struct cluster *cluster, struct queue *queue, int64_t now)
{
    const struct terms *jobs = cluster->workload->instance.jobs;
    struct placement held;
    size_t first = serve_front(cluster, queue, now, &held);
    if (first == queue->count) {
        *queue = (struct queue){queue->jobs, 0, TIME_NEVER};
        return;
    }
    size_t kept = 0;
    queue->jobs[kept++] = queue->jobs[first];
    room_take(&cluster->room, &jobs[queue->jobs[0]], &held);
    for (size_t i = first + 1; i < queue->count; i++) {
        size_t job = queue->jobs[i];
        struct placement placement = place_now(&cluster->room, &jobs[job], now);
        if (placement.admitted || now + options_shortest(&jobs[job].options) > jobs[job].deadline)
            decide(cluster, job, placement, now);
        else
            queue->jobs[kept++] = job;
    }
    room_give_back(&cluster->room, &jobs[queue->jobs[0]], &held);
    *queue = (struct queue){queue->jobs, kept, held.start};
    placement_free(&held);
}

struct fate *replay_easy(const struct workload *workload)
{
    size_t count = workload->instance.job_count;
    struct cluster cluster = cluster_new(workload);
    struct queue queue = {xcalloc(count, sizeof *queue.jobs), 0, TIME_NEVER};
    struct ranked *releases = arrivals_in_order(workload);
    for (size_t i = 0; i < count; i++)
        releases[i].key = (uint64_t)workload->instance.jobs[releases[i].index].release;
    order_sort(releases, count);
    for (size_t next = 0; next < count || queue.count;) {
        int64_t now = min64(next < count ? (int64_t)releases[next].key : TIME_NEVER,
                            min64(finishes_next(&cluster.finishes), queue.first_start));
        finish_jobs(&cluster, now);
        while (next < count && (int64_t)releases[next].key == now)
            queue.jobs[queue.count++] = releases[next++].index;
        serve_queue(&cluster, &queue, now);
    }
    free(releases);
    free(queue.jobs);
    return cluster_end(&cluster);
}
