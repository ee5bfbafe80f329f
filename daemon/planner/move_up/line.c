#include "daemon/planner/move_up/line.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"

struct waiter {
    int64_t length;
    int64_t job;
    struct live_job *live;
};

struct line {
    struct waiter *waiters; /* by length, and then by number */
    size_t count;
    size_t allocated;
    int64_t due_ms; /* of the next round; INT64_MAX if nothing calls for one */
    bool is_in_round;
    size_t next; /* in that round */
};

struct line *line_new(void)
{
    return xcopy(&(struct line){.due_ms = INT64_MAX}, 1, sizeof(struct line));
}

void line_free(struct line *line)
{
    free(line->waiters);
    free(line);
}

/* The number of waiters that come before this job. */
static size_t place_of(const struct line *line, const struct live_job *live)
{
    size_t low = 0;
    for (size_t high = line->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        const struct waiter *waiter = &line->waiters[middle];
        if (waiter->length != live->line_key ? waiter->length < live->line_key
                                             : waiter->job < live->job.id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void leave(struct line *line, struct live_job *live)
{
    size_t place = place_of(line, live);
    assert(place < line->count && line->waiters[place].live == live);
    memmove(line->waiters + place, line->waiters + place + 1,
            (--line->count - place) * sizeof *line->waiters);
    line->next -= place < line->next;
    live->line_key = 0;
}

static void join(struct line *line, struct live_job *live)
{
    live->line_key = live->job.held.end - live->job.held.start;
    size_t place = place_of(line, live);
    line->waiters = xgrow(line->waiters, &line->allocated, line->count + 1, sizeof *line->waiters);
    memmove(line->waiters + place + 1, line->waiters + place,
            (line->count++ - place) * sizeof *line->waiters);
    line->waiters[place] = (struct waiter){live->line_key, live->job.id, live};
    line->next += place < line->next;
    line_stir(line, 0);
}

void line_update(struct line *line, struct live_job *live)
{
    if (live->line_key)
        leave(line, live);
    if (live->awaits_room && live->job.state == JOB_ADMITTED)
        join(line, live);
}

void line_set_awaiting(struct line *line, struct live_job *live, bool awaits_room)
{
    live->awaits_room = awaits_room;
    line_update(line, live);
}

void line_stir(struct line *line, int64_t due_ms)
{
    line->due_ms = min64(line->due_ms, due_ms);
}

int64_t line_due_ms(const struct line *line)
{
    if (line->count == 0)
        return INT64_MAX;
    return line->is_in_round ? 0 : line->due_ms;
}

/* A round that is under way is ended first, so that constant stirring cannot starve long jobs. */
struct live_job *line_next(struct line *line, int64_t now_ms)
{
    line->is_in_round &= line->next < line->count;
    if (!line->is_in_round && line->count && line->due_ms <= now_ms) {
        line->is_in_round = true;
        line->next = 0;
        line->due_ms = INT64_MAX;
    }
    return line->is_in_round ? line->waiters[line->next++].live : NULL;
}
