#include "daemon/solver/anneal.h"

#include <math.h>
#include <stdlib.h>

#include "common/alloc.h"

#define MOVES_BETWEEN_COOLINGS 16

struct candidate {
    size_t index;
    int64_t first; /* the starts that are worth trying */
    int64_t last;
    float key;
};

struct mover {
    struct draft *draft;
    struct plan *plan;
    const struct merit *merits;
    struct rng *rng;
    int64_t from; /* where this move has freed capacity */
    int64_t to;
    size_t *nearby;
    struct candidate *candidates;
    size_t candidate_count;
    double temperature;
};

static bool chance(struct mover *mover, double probability)
{
    return rng_unit(mover->rng) < probability;
}

static void lift(struct mover *mover, size_t index)
{
    const struct placement *placement = &mover->plan->placements[index];
    mover->from = min64(mover->from, placement->start);
    mover->to = max64(mover->to, task_end(&mover->plan->tasks[index], placement));
    draft_lift(mover->draft, index);
}

/* Lifts up to `most` random tasks that run in [from, to). */
static void ruin(struct mover *mover, int64_t from, int64_t to, size_t most)
{
    size_t count = draft_near(mover->draft, from, to, true, mover->nearby, SIZE_MAX);
    for (; count > 0 && most > 0; most--) {
        size_t *drawn = &mover->nearby[rng_below(mover->rng, count)];
        if (mover->plan->placements[*drawn].admitted)
            lift(mover, *drawn);
        *drawn = mover->nearby[--count];
    }
}

static bool lift_one_at(struct mover *mover, int64_t time, size_t resource)
{
    size_t count = draft_near(mover->draft, time, time + 1, true, mover->nearby, SIZE_MAX);
    while (count > 0) {
        size_t *drawn = &mover->nearby[rng_below(mover->rng, count)];
        const struct task *task = &mover->plan->tasks[*drawn];
        const struct placement *placement = &mover->plan->placements[*drawn];
        if (placement->admitted && placement->start <= time && time < task_end(task, placement) &&
            (!resource || task->share == resource)) {
            lift(mover, *drawn);
            return true;
        }
        *drawn = mover->nearby[--count];
    }
    return false;
}

/* A job by volume runs at one random rate, and moves what is left over in a last tick. */
static struct placement random_placement(struct mover *mover, const struct task *task)
{
    struct placement placement = {.admitted = true};
    int64_t length = task->length;
    if (task->shape.volume) {
        int64_t volume = task->shape.volume;
        int64_t rate = rng_between(mover->rng, divide_up(volume, task->deadline - task->release),
                                   task->shape.max_demand);
        stages_append(&placement.poured, (struct stage){volume / rate, rate});
        if (volume % rate)
            stages_append(&placement.poured, (struct stage){1, volume % rate});
        length = divide_up(volume, rate);
    }
    placement.start = chance(mover, 0.3)
                          ? (chance(mover, 0.5) ? task->release : task->deadline - length)
                          : rng_between(mover->rng, task->release, task->deadline - length);
    return placement;
}

static bool force_in(struct mover *mover, size_t index)
{
    const struct task *task = &mover->plan->tasks[index];
    struct placement placement = random_placement(mover, task);
    if (mover->plan->placements[index].admitted)
        lift(mover, index);
    if (chance(mover, 0.0))
        ruin(mover, placement.start, placement.start + task->length, 1 + rng_below(mover->rng, 3));
    for (;;) {
        size_t resource = 0;
        int64_t time = ledger_shortage(&mover->plan->ledger, task, &placement, &resource);
        if (time == NO_TIME)
            break;
        if (!lift_one_at(mover, time, resource)) {
            stages_free(&placement.poured);
            return false;
        }
    }
    if (!task->shape.volume && chance(mover, 0.5))
        placement.start =
            ledger_first_fit(&mover->plan->ledger, task,
                             max64(task->release, placement.start - task->length), placement.start);
    draft_put(mover->draft, index, placement);
    return true;
}

static void consider(struct mover *mover, size_t index, bool anywhere)
{
    const struct task *task = &mover->plan->tasks[index];
    struct candidate candidate = {index, task->release, task_last_start(task), 0};
    if (mover->plan->placements[index].admitted)
        return;
    if (!task->shape.volume) {
        if (!anywhere) {
            candidate.first = max64(candidate.first, mover->from - task->length + 1);
            candidate.last = min64(candidate.last, mover->to - 1);
        }
        candidate.first =
            ledger_first_fit(&mover->plan->ledger, task, candidate.first, candidate.last);
    }
    if (candidate.first != NO_TIME)
        mover->candidates[mover->candidate_count++] = candidate;
}

static void gather_candidates(struct mover *mover)
{
    const struct draft *draft = mover->draft;
    mover->candidate_count = 0;
    for (size_t i = 0; i < draft->change_count; i++)
        consider(mover, draft->changes[i].index, draft->homes || 1);
    if (mover->from >= mover->to)
        return;
    size_t most = (size_t)(8 * exp2(rng_unit(mover->rng) * 3)) + draft->change_count;
    size_t count = draft_near(mover->draft, mover->from, mover->to, false, mover->nearby, most);
    for (size_t i = 0; i < count; i++)
        consider(mover, mover->nearby[i], false);
}

static void sort_candidates(struct mover *mover)
{
    float thrift = (float)(0 + (1 - 0) * rng_unit(mover->rng));
    float noise = (float)(1 * rng_unit(mover->rng));
    struct candidate *candidates = mover->candidates;
    for (size_t i = 0; i < mover->candidate_count; i++) {
        struct candidate candidate = candidates[i];
        struct merit merit = mover->merits[candidate.index];
        candidate.key = merit.weight - thrift * merit.cost + noise * (float)rng_unit(mover->rng);
        size_t place = i;
        for (; place > 0 && candidates[place - 1].key < candidate.key; place--)
            candidates[place] = candidates[place - 1];
        candidates[place] = candidate;
        mover->plan->ledger.effort += 12 + (i - place);
    }
}

static struct placement find_place(struct mover *mover, const struct candidate *candidate)
{
    const struct task *task = &mover->plan->tasks[candidate->index];
    const struct placement *home =
        mover->draft->homes ? &mover->draft->homes[candidate->index] : NULL;
    if (home && home->admitted && home->start >= task->release &&
        task_end(task, home) <= task->deadline && ledger_fits(&mover->plan->ledger, task, home))
        return placement_copy(home);
    return ledger_find(&mover->plan->ledger, task, candidate->first,
                       candidate->last + task->length);
}

static void recreate(struct mover *mover)
{
    gather_candidates(mover);
    sort_candidates(mover);
    for (size_t i = 0; i < mover->candidate_count; i++) {
        struct placement placement = find_place(mover, &mover->candidates[i]);
        if (placement.admitted)
            draft_put(mover->draft, mover->candidates[i].index, placement);
    }
}

static bool disturb(struct mover *mover)
{
    mover->from = TIME_NEVER;
    mover->to = 0;
    size_t index = (size_t)(pow(rng_unit(mover->rng), 2) * (double)mover->plan->count);
    if (chance(mover, 0.5))
        return force_in(mover, index);
    const struct task *task = &mover->plan->tasks[index];
    const struct placement *placement = &mover->plan->placements[index];
    int64_t start = placement->admitted
                        ? placement->start
                        : rng_between(mover->rng, task->release, task_last_start(task));
    int64_t reach = rng_between(mover->rng, 0, (int64_t)(1 * (double)task->length));
    ruin(mover, start - reach, start + reach + 1, 2 + rng_below(mover->rng, (uint64_t)6));
    return true;
}

static bool is_acceptable(struct mover *mover)
{
    double loss = -mover->draft->move_gain;
    return loss <= 0 ||
           (loss < 16 * mover->temperature && chance(mover, exp(-loss / mover->temperature)));
}

void anneal(struct draft *draft, const struct merit *merits, struct temperatures temperatures,
            struct rng *rng, struct budget *budget)
{
    struct mover mover = {.draft = draft, .plan = draft->plan, .merits = merits, .rng = rng};
    mover.nearby = xresize(NULL, draft->plan->count, sizeof *mover.nearby);
    mover.candidates = xresize(NULL, draft->plan->count, sizeof *mover.candidates);
    for (size_t move = 0; ledger_charge(&draft->plan->ledger, budget); move++) {
        if (move % MOVES_BETWEEN_COOLINGS == 0)
            mover.temperature = temperatures.first *
                                pow(temperatures.last / temperatures.first, budget_used(budget));
        draft->plan->ledger.effort += 100;
        bool disturbed = disturb(&mover);
        if (disturbed)
            recreate(&mover);
        if (disturbed && is_acceptable(&mover))
            draft_commit(draft);
        else
            draft_undo(draft);
    }
    free(mover.nearby);
    free(mover.candidates);
}
