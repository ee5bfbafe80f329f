/* Neighbouring steps differ in value. A last step at TIME_NEVER, never full, ends every scan. */
#include <string.h>

#include "common/alloc.h"
#include "daemon/solver/timeline.h"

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

/* Drops the steps from `first` to `last` that change nothing. */
static void join(struct timeline *line, size_t first, size_t last)
{
    struct step *steps = line->steps;
    size_t kept = first;
    for (size_t i = first; i <= last; i++) {
        steps[kept] = steps[i];
        kept += steps[kept].value != steps[kept - 1].value;
    }
    if (kept > last)
        return;
    memmove(steps + kept, steps + last + 1, (line->count - last - 1) * sizeof *steps);
    line->count -= last + 1 - kept;
}

static void steps_add(struct timeline *line, const struct task *task, const struct stages *stages,
                      int64_t start, int sign, uint64_t *effort)
{
    (void)task;
    if (line->count + stages->count + 1 > line->allocated)
        line->steps = xgrow(line->steps, &line->allocated, line->count + stages->count + 1,
                            sizeof *line->steps);
    size_t first = split(line, step_in_force(line->steps, line->count, start), start);
    size_t at = first;
    for (size_t k = 0; k < stages->count; k++) {
        int64_t amount = sign * stages->items[k].demand;
        start += stages->items[k].duration;
        while (line->steps[at + 1].time < start)
            line->steps[at++].value += amount;
        if (line->steps[at + 1].time > start)
            split(line, at, start);
        line->steps[at++].value += amount;
    }
    *effort += 25 + (at - first) + (stages->count + 1) * (10 + (line->count - at) / 12);
    join(line, first, at);
}

/*
 * A step that blocks a stage blocks it at every later start until the stage begins past that step.
 * So the start only moves on, and each stage is rescanned from the step at which the job begins.
 */
static int64_t steps_first_fit(const struct timeline *line, const struct task *task, int64_t first,
                               int64_t last, uint64_t *effort)
{
    const struct step *steps = line->steps;
    const struct stages *stages = &task->shape.stages;
    size_t head = step_in_force(steps, line->count, first);
    size_t at = head;
    uint64_t looks = 0;
    int64_t offset = 0;
    for (size_t k = 0; k < stages->count && first <= last; looks++) {
        int64_t end = first + offset + stages->items[k].duration;
        if (steps[at].value < stages->items[k].demand) {
            first = steps[at + 1].time - offset;
            at = k == 0 ? at : head;
            while (first <= last && steps[at + 1].time <= first)
                at++;
            head = at;
            offset = 0;
            k = 0;
        } else if (steps[at + 1].time < end) {
            at++;
        } else {
            at += steps[at + 1].time == end;
            offset += stages->items[k++].duration;
        }
    }
    *effort += 30 + 2 * looks;
    return first <= last ? first : NO_TIME;
}

static int64_t steps_first_below(const struct timeline *line, int64_t from, int64_t to,
                                 int64_t level, uint64_t *effort)
{
    size_t first = step_in_force(line->steps, line->count, from);
    size_t at = first;
    while (line->steps[at].time < to && line->steps[at].value >= level)
        at++;
    *effort += 20 + (at - first);
    return min64(max64(line->steps[at].time, from), to);
}

const struct timeline_form timeline_steps = {steps_open, steps_read, steps_add, steps_first_fit,
                                             steps_first_below};
