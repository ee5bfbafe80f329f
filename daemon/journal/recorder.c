#include "daemon/journal/recorder.h"

#define PASS_ON(recorder, callback, ...)                                                           \
    do {                                                                                           \
        const struct planner_listener *next = ((struct recorder *)(recorder))->next;               \
        if (next->callback)                                                                        \
            next->callback(next->context, __VA_ARGS__);                                            \
    } while (0)

static struct batch *batch_of(void *recorder)
{
    return writer_batch(((struct recorder *)recorder)->writer);
}

static void job_changed(void *context, const struct job *job, enum change change, int64_t now)
{
    struct recorder *recorder = context;
    int64_t seq = change == CHANGE_SUBMITTED ? 0 : recorder->memory->next_seq++;
    if (change == CHANGE_SUBMITTED && job->key_hash)
        memory_add_key(recorder->memory, &(struct kept_key){job->key_hash, job->id, job->client});
    batch_add_job(batch_of(recorder), job, change, seq, now);
    writer_note_revision(recorder->writer, job->revision);
    PASS_ON(recorder, job_changed, job, change, now);
}

static void job_deferred(void *recorder, const struct job *job)
{
    PASS_ON(recorder, job_deferred, job);
}

static enum haste room_found(void *recorder, const struct job *job)
{
    const struct planner_listener *next = ((struct recorder *)recorder)->next;
    return next->room_found ? next->room_found(next->context, job) : HASTE_NONE;
}

static void job_ready(void *recorder, const struct job *job)
{
    PASS_ON(recorder, job_ready, job);
}

static void window_closed(void *recorder, const struct window_record *window, const char *trouble)
{
    batch_add_window(batch_of(recorder), window);
    PASS_ON(recorder, window_closed, window, trouble);
}

static void pool_changed(void *recorder, const char *pool, const struct capacity *capacity)
{
    batch_add_pool(batch_of(recorder), pool, capacity);
    PASS_ON(recorder, pool_changed, pool, capacity);
}

static void price_learnt(void *recorder, int64_t job, double area, int64_t forgotten_job)
{
    batch_add_price(batch_of(recorder), job, area, forgotten_job);
    PASS_ON(recorder, price_learnt, job, area, forgotten_job);
}

static void weight_spent(void *recorder, const struct spending *spending)
{
    batch_add_spending(batch_of(recorder), spending);
    PASS_ON(recorder, weight_spent, spending);
}

struct planner_listener recorder_listener(struct recorder *recorder)
{
    return (struct planner_listener){.context = recorder,
                                     .job_changed = job_changed,
                                     .job_deferred = job_deferred,
                                     .room_found = room_found,
                                     .job_ready = job_ready,
                                     .window_closed = window_closed,
                                     .pool_changed = pool_changed,
                                     .price_learnt = price_learnt,
                                     .weight_spent = weight_spent};
}
