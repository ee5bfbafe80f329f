/* Neighbouring steps differ in value. A last step at TIME_NEVER, never full, ends every scan. */
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/solver/timeline.h"

enum {
    SEEK_EFFORT = 25, /* to find a time */
    LOOK_EFFORT = 2,  /* at one step */
    POUR_EFFORT = 15, /* one stage */
    SPLIT_EFFORT = 10,
    STEPS_SHIFTED_PER_EFFORT = 12,
};

static void steps_open(struct timeline *line, const struct step *steps, size_t count)
{
    line->steps = xgrow(NULL, &line->allocated, count + 1, sizeof *steps);
    memcpy(line->steps, steps, count * sizeof *steps);
    line->steps[0].time = NO_TIME;
    line->steps[count] = (struct step){TIME_NEVER, INT64_MAX};
    line->count = count + 1;
}

static size_t steps_read(const struct timeline *line, int64_t from, int64_t to, struct step **steps)
{
    size_t first = step_in_force(line->steps, line->count, from);
    size_t count = step_in_force(line->steps, line->count, to - 1) - first + 1;
    *steps = xcopy(line->steps + first, count, sizeof **steps);
    return count;
}

/* Makes a step begin at `time`, when step `at` is in force. Returns its index. */
static size_t split(struct timeline *line, size_t at, int64_t time)
{
    if (line->steps[at].time == time)
        return at;
    memmove(line->steps + at + 1, line->steps + at, (line->count++ - at) * sizeof *line->steps);
    line->steps[at + 1].time = time;
    return at + 1;
}

/* Drops step `at` if it changes nothing. Returns whether it did. */
static bool join(struct timeline *line, size_t at)
{
    if (line->steps[at].value != line->steps[at - 1].value)
        return false;
    memmove(line->steps + at, line->steps + at + 1, (--line->count - at) * sizeof *line->steps);
    return true;
}

/* Adds from the beginning of step `first` until `end`. Returns the step that then begins there. */
static size_t add_until(struct timeline *line, size_t first, int64_t end, int64_t amount)
{
    struct step *steps = line->steps;
    size_t at = first;
    for (; steps[at + 1].time < end; at++)
        steps[at].value += amount;
    if (steps[at + 1].time > end)
        split(line, at, end);
    steps[at].value += amount;
    return join(line, first) ? at : at + 1;
}

static void steps_add(struct timeline *line, const struct task *task, const struct stages *stages,
                      int64_t start, int sign, uint64_t *effort)
{
    (void)task;
    size_t most = line->count + stages->count + 1;
    if (most > line->allocated)
        line->steps = xgrow(line->steps, &line->allocated, most, sizeof *line->steps);
    size_t first = split(line, step_in_force(line->steps, line->count, start), start);
    size_t at = first;
    for (size_t k = 0; k < stages->count; k++) {
        start += stages->items[k].duration;
        at = add_until(line, at, start, sign * stages->items[k].demand);
    }
    uint64_t shifting = SPLIT_EFFORT + (line->count - at) / STEPS_SHIFTED_PER_EFFORT;
    *effort += SEEK_EFFORT + (at - first) + (stages->count + 1) * shifting;
    join(line, at);
}

/*
 * Walks the stages from `start`, at which step `*at` is in force. Returns `start` if they fit; else
 * the first start at which the stage that lacked room begins past the steps that lacked it. It may
 * move `*at` on, but not past that start.
 */
static int64_t next_candidate(const struct step **at, const struct stages *stages, int64_t start,
                              int64_t last, uint64_t *looks)
{
    const struct step *step = *at;
    int64_t offset = 0;
    for (size_t k = 0; k < stages->count; k++) {
        int64_t demand = stages->items[k].demand;
        int64_t end = start + offset + stages->items[k].duration;
        while (step->value >= demand && step[1].time < end)
            step++;
        if (step->value < demand) {
            while (step->value < demand && step->time - offset <= last)
                step++;
            start = step->time - offset;
            *looks += (uint64_t)(step - *at) + k;
            *at = k == 0 ? step : *at;
            return start;
        }
        step += step[1].time == end;
        offset += stages->items[k].duration;
    }
    *looks += (uint64_t)(step - *at) + stages->count;
    return start;
}

static int64_t steps_first_fit(const struct timeline *line, const struct task *task, int64_t first,
                               int64_t last, uint64_t *effort)
{
    const struct step *at = &line->steps[step_in_force(line->steps, line->count, first)];
    uint64_t looks = 0;
    while (first <= last) {
        while (at[1].time <= first)
            at++;
        int64_t candidate = next_candidate(&at, &task->shape.stages, first, last, &looks);
        if (candidate == first)
            break;
        first = candidate;
    }
    *effort += SEEK_EFFORT + LOOK_EFFORT * looks;
    return first <= last ? first : NO_TIME;
}

/* Returns where the pour ends, or TIME_NEVER if too late. `poured` may be NULL. See room_pour. */
static int64_t pour_from(const struct step *step, const struct shape *shape, int64_t time,
                         int64_t deadline, struct stages *poured, uint64_t *effort)
{
    int64_t rate = shape->max_demand;
    for (int64_t left = shape->volume; left > 0; step += step[1].time == time) {
        rate = min64(min64(rate, left), step->value);
        if (rate <= 0 || (__int128)rate * (deadline - time) < left)
            return TIME_NEVER;
        int64_t end = time + left / rate;
        const struct step *from = step;
        while (step[1].time < end && step[1].value >= rate)
            step++;
        end = min64(end, step[1].time);
        *effort += POUR_EFFORT + (uint64_t)(step - from);
        if (poured)
            stages_append(poured, (struct stage){end - time, rate});
        left -= (end - time) * rate;
        time = end;
    }
    return time;
}

/* As room_place: waiting can pay only until a step at which more of the room is of use. */
static struct placement steps_pour(const struct timeline *pool, const struct timeline *share,
                                   const struct shape *shape, int64_t first, int64_t deadline,
                                   uint64_t *effort)
{
    (void)share; /* a ledger in which a volume has a share takes another form */
    const struct step *best = NULL;
    int64_t shortest = shape_shortest(shape);
    int64_t rate_before = 0;
    int64_t end = deadline + 1;
    for (const struct step *step = &pool->steps[step_in_force(pool->steps, pool->count, first)];
         max64(step->time, first) < end - shortest; step++) {
        int64_t rate = min64(step->value, shape->max_demand);
        int64_t own = rate > rate_before
                          ? pour_from(step, shape, max64(step->time, first), end - 1, NULL, effort)
                          : TIME_NEVER;
        if (own < end) {
            best = step;
            end = own;
        }
        rate_before = rate;
        *effort += LOOK_EFFORT;
    }
    *effort += SEEK_EFFORT;
    if (!best)
        return (struct placement){0};
    struct placement placement = {.admitted = true, .start = max64(best->time, first)};
    pour_from(best, shape, placement.start, end, &placement.poured, effort);
    return placement;
}

static int64_t steps_first_below(const struct timeline *line, int64_t from, int64_t to,
                                 int64_t level, uint64_t *effort)
{
    size_t first = step_in_force(line->steps, line->count, from);
    size_t at = first;
    while (line->steps[at].time < to && line->steps[at].value >= level)
        at++;
    *effort += SEEK_EFFORT + (at - first);
    return min64(max64(line->steps[at].time, from), to);
}

const struct timeline_form timeline_steps = {steps_open,      steps_read, steps_add,
                                             steps_first_fit, steps_pour, steps_first_below};
