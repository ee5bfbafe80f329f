#include "daemon/planner/price/rehearsal.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"

/*
 * Whole jobs leave gaps, so jobs in pieces may use only this part of the pool. Over many drawn
 * streams, 0.8 gained a little more than 0.9 or 1.
 */
#define USABLE 0.8

/* A part of an area or a duration that is this small comes from rounding. */
#define ROUNDING 1e-9

/*
 * What is in use from each time until the next. A profile would do, but a rehearsal walks through
 * steps far more often than it searches them, and a plain array is much faster at that.
 */
struct usage {
    struct stretch {
        int64_t time;
        double used;
    } * steps;
    size_t count;
};

/* Squaring gained as much as a straight line under overload, and lost less in a quiet pool. */
double part_due(double spare, double capacity)
{
    double fullness = spare > 0 ? 1 - spare / capacity : 1;
    return fullness * fullness;
}

static size_t step_at(const struct usage *usage, int64_t time)
{
    size_t index = 0;
    for (size_t left = usage->count; left > 1; left -= left / 2)
        index += usage->steps[index + left / 2].time <= time ? left / 2 : 0;
    return index;
}

/* Makes a step begin at a time that lies in the step `index`, and returns it. */
static size_t split(struct usage *usage, size_t index, int64_t time)
{
    struct stretch *step = &usage->steps[index];
    assert(step[0].time <= time && time < step[1].time);
    if (step->time == time)
        return index;
    memmove(step + 1, step, (usage->count++ - index) * sizeof *step);
    step[1].time = time;
    return index + 1;
}

/*
 * Runs a sample as early as it can, from the step `index` on. Returns the area that is left, and
 * adds the weight that ran before the cutoff to `*early_weight`.
 */
static double run(struct usage *usage, size_t index, const struct sample *sample, double usable,
                  int64_t cutoff, double *early_weight)
{
    double most = sample->area / (double)sample->length;
    double left = sample->area;
    index = split(usage, index, sample->release);
    for (struct stretch *step = &usage->steps[index]; step->time < sample->deadline; step++) {
        double rate = usable - step->used < most ? usable - step->used : most;
        if (rate <= 0)
            continue;
        int64_t end = min64(step[1].time, sample->deadline);
        double area = rate * (double)(end - step->time);
        if (area > left)
            end = min64(end, step->time + (int64_t)ceil(left / rate * (1 - ROUNDING)));
        if (end < step[1].time)
            split(usage, (size_t)(step - usage->steps), end);
        if (step->time < cutoff) {
            double early = rate * (double)(min64(end, cutoff) - step->time);
            *early_weight += sample->density * (early < left ? early : left);
        }
        step->used += rate;
        left -= area;
        if (left <= ROUNDING * sample->area)
            return 0;
    }
    return left;
}

static void widen(struct span *span, int64_t time)
{
    *span = (struct span){min64(span->start, time), max64(span->end, time)};
}

static bool pays(const struct usage *usage, size_t release_step, const struct sample *sample,
                 double price, double capacity)
{
    if (sample->density >= price)
        return true;
    double used =
        fmax(usage->steps[step_at(usage, sample->arrival)].used, usage->steps[release_step].used);
    return used == 0 ||
           sample->density >= price * part_due(capacity - used - sample->demand, capacity);
}

struct rehearsal rehearse(const struct history *history, double price, int64_t cutoff)
{
    struct rehearsal outcome = {.short_arrivals = {TIME_NEVER, 0},
                                .short_releases = {TIME_NEVER, 0}};
    /* A sample adds at most two steps, where it is released and where it ends. */
    struct usage usage = {xresize(NULL, 2 + 2 * history->count, sizeof *usage.steps), 2};
    usage.steps[0] = (struct stretch){0, 0};
    usage.steps[1] = (struct stretch){TIME_NEVER, 0};
    double shorts = 0;
    for (size_t i = 0; i < history->count; i++) {
        const struct sample *sample = &history->samples[i];
        size_t index = step_at(&usage, sample->release);
        if (!pays(&usage, index, sample, price, history->capacity))
            continue;
        double left =
            run(&usage, index, sample, USABLE * history->capacity, cutoff, &outcome.early_weight);
        outcome.area += sample->area - left;
        outcome.weight += (sample->area - left) * sample->density;
        if (left == 0)
            continue;
        outcome.lost_weight += left * sample->density;
        widen(&outcome.short_arrivals, sample->arrival);
        widen(&outcome.short_releases, sample->release);
        double wait = (double)max64(0, sample->deadline - sample->length - sample->arrival);
        outcome.short_wait += (wait - outcome.short_wait) / ++shorts;
    }
    free(usage.steps);
    return outcome;
}
