#include "daemon/store/batch.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/store/job_row.h"
#include "daemon/store/notation.h"

enum {
    FIRST_ROWS = 32 /* spares a usual batch from growing row by row */
};

void *rows_add(struct rows *rows, size_t size)
{
    size_t needed = rows->count ? rows->count + 1 : FIRST_ROWS;
    rows->items = xgrow(rows->items, &rows->allocated, needed, size);
    return (char *)rows->items + size * rows->count++;
}

#define ADD(batch, rows, type)                                                                     \
    ((batch)->row_count++, (type *)rows_add(&(batch)->rows, sizeof(type)))

static void move_past(int64_t *next, int64_t used)
{
    *next = max64(*next, used + 1);
}

static struct job_row *row_of(struct batch *batch, int64_t job)
{
    int64_t place = map_get(&batch->job_places, (uint64_t)job).number;
    if (place)
        return (struct job_row *)batch->jobs.items + place - 1;
    struct job_row *row = ADD(batch, jobs, struct job_row);
    row->is_new = false;
    row->parts = 0;
    map_put(&batch->job_places, (uint64_t)job,
            (union map_value){.number = (int64_t)batch->jobs.count});
    return row;
}

static void add_event(struct batch *batch, const struct job *job, enum change change, int64_t seq,
                      int64_t now)
{
    bool runs = job->state == JOB_RUNNING;
    *ADD(batch, events, struct event_row) = (struct event_row){
        .seq = seq,
        .time = now,
        .type = change_names[change],
        .job = job->id,
        .state = job_state_names[job->state],
        .start = job->held.start,
        .end = job->held.end,
        .stage = runs ? (int64_t)job->stage : 0,
        .demand = runs ? job_first_use(job)->stages.items[job->stage].demand : 0,
        .pools = job_pools_text(job, &batch->texts),
    };
    move_past(&batch->counters.next_seq, seq);
}

void batch_add_job(struct batch *batch, const struct job *job, enum change change, int64_t seq,
                   int64_t now)
{
    unsigned parts = job_parts_changed(job, change);
    struct job_row *row = row_of(batch, job->id);
    job_row_fill(row, parts, job, &batch->texts);
    row->parts |= parts;
    move_past(&batch->counters.next_job, job->id);
    /* A job can name a window whose own row comes in a later batch, or never. */
    move_past(&batch->counters.next_window, job->window);
    if (change == CHANGE_SUBMITTED)
        row->is_new = true;
    else
        add_event(batch, job, change, seq, now);
}

void batch_add_window(struct batch *batch, const struct window_record *window)
{
    struct texts *texts = &batch->texts;
    notation_add_names(&texts->draft, &window->pools);
    const char *pools = texts_keep_draft(texts);
    *ADD(batch, windows, struct window_row) = (struct window_row){
        .id = window->id,
        .pool = texts_keep(texts, window->pools.items[0]),
        .pools = window->pools.count > 1 ? pools : NULL,
        .closed = window->closed,
        .jobs = window->jobs,
        .admitted = window->admitted,
        .rejected = window->rejected,
        .weight = window->weight,
        .bound = window->bound,
        .optimal = window->optimal,
        .algorithm = texts_keep(texts, window->algorithm),
        .solve_seconds = window->solve_seconds,
        .reserve_price = window->reserve_price,
    };
    move_past(&batch->counters.next_window, window->id);
}

void batch_add_pool(struct batch *batch, const char *name, const struct capacity *capacity)
{
    struct pool_change *change = ADD(batch, pools, struct pool_change);
    *change = (struct pool_change){.pool.name = texts_keep(&batch->texts, name)};
    if (!capacity)
        return;
    change->pool.configured_capacity = capacity->configured;
    change->steps = xresize(NULL, capacity->count, sizeof *change->steps);
    change->step_count = capacity->count;
    for (size_t i = 0; i < capacity->count; i++) {
        struct capacity_step step = capacity->steps[i];
        change->steps[i] = (struct step_row){change->pool.name, step.from, step.capacity,
                                             step.lasting, step.ceiling};
    }
    batch->row_count += capacity->count;
}

void batch_add_price(struct batch *batch, int64_t learnt_job, double area, int64_t forgotten_job)
{
    if (learnt_job)
        *ADD(batch, learnt_prices, struct price_row) = (struct price_row){learnt_job, area};
    if (forgotten_job)
        *ADD(batch, forgotten_prices, struct price_row) = (struct price_row){forgotten_job, 0};
}

void batch_add_spending(struct batch *batch, const struct spending *spending)
{
    *ADD(batch, spendings, struct spending_row) = (struct spending_row){
        .client = texts_keep(&batch->texts, spending->client),
        .time = spending->time,
        .weight = spending->weight,
        .expires = spending->expires,
    };
}

void batch_free(struct batch *batch)
{
    for (size_t i = 0; i < batch->pools.count; i++)
        free(((struct pool_change *)batch->pools.items)[i].steps);
    free(batch->jobs.items);
    free(batch->events.items);
    free(batch->windows.items);
    free(batch->pools.items);
    free(batch->learnt_prices.items);
    free(batch->forgotten_prices.items);
    free(batch->spendings.items);
    free(batch->pruned_keys.items);
    map_free(&batch->job_places);
    texts_free(&batch->texts);
    *batch = (struct batch){0};
}
