#include "daemon/store/batch.h"

#include <stdlib.h>

#include "common/base/alloc.h"

static void add(struct batch *batch, struct entry entry)
{
    batch->entries = xgrow(batch->entries, &batch->allocated, batch->count + 1, sizeof entry);
    batch->entries[batch->count++] = entry;
}

void batch_add_job(struct batch *batch, const struct job *job, enum change change, int64_t seq,
                   int64_t now)
{
    /* The event of a start or a stage says all that has changed in the job. */
    if (change != CHANGE_STARTED && change != CHANGE_STAGE) {
        struct job copy = job_copy(job);
        add(batch, (struct entry){
                       .kind = ENTRY_JOB, .job = xcopy(&copy, 1, sizeof copy), .change = change});
    }
    if (change == CHANGE_SUBMITTED)
        return;
    struct job_event event = {seq, now, change, job->id, job->state, job->held, 0, 0};
    if (job->state == JOB_RUNNING) {
        event.stage = (int64_t)job->stage;
        event.demand = job->stages.items[job->stage].demand;
    }
    add(batch, (struct entry){.kind = ENTRY_EVENT, .event = event});
}

void batch_add_window(struct batch *batch, const struct window_record *window)
{
    add(batch, (struct entry){.kind = ENTRY_WINDOW, .window = xcopy(window, 1, sizeof *window)});
}

void batch_add_pool(struct batch *batch, const char *name, const struct capacity *capacity)
{
    struct pool_record *pool = xcalloc(1, sizeof *pool);
    name_copy(pool->name, name);
    if (capacity)
        pool->capacity = capacity_copy(capacity);
    add(batch, (struct entry){.kind = ENTRY_POOL, .pool = pool});
}

void batch_add_price(struct batch *batch, int64_t learnt_job, double area, int64_t forgotten_job)
{
    add(batch, (struct entry){.kind = ENTRY_PRICE,
                              .learnt_job = learnt_job,
                              .area = area,
                              .forgotten_job = forgotten_job});
}

bool batch_is_empty(const struct batch *batch)
{
    return batch->count == 0 && batch->prune_before == 0;
}

static void entry_free(struct entry *entry)
{
    if (entry->kind == ENTRY_JOB) {
        job_free(entry->job);
        free(entry->job);
    } else if (entry->kind == ENTRY_WINDOW) {
        free(entry->window);
    } else if (entry->kind == ENTRY_POOL) {
        capacity_free(&entry->pool->capacity);
        free(entry->pool);
    }
}

void batch_drop_entries(struct batch *batch)
{
    for (size_t i = 0; i < batch->count; i++)
        entry_free(&batch->entries[i]);
    free(batch->entries);
    batch->entries = NULL;
    batch->count = batch->allocated = 0;
}

void batch_free(struct batch *batch)
{
    batch_drop_entries(batch);
    free(batch->pruned_keys);
    *batch = (struct batch){0};
}
