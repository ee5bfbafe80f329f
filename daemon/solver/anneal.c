#include "daemon/solver/anneal.h"

#include <math.h>
#include <stdlib.h>

#include "common/alloc.h"

#define MOVES_BETWEEN_COOLINGS 64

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
    double rebate;
    double freed;
    double hope;
    bool forced;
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
    mover->freed += mover->merits[index].price;
    draft_lift(mover->draft, index);
}

static void put(struct mover *mover, size_t index, struct placement placement)
{
    mover->freed -= mover->merits[index].price;
    draft_put(mover->draft, index, placement);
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
    placement.start = chance(mover, 0.29)
                          ? (chance(mover, 0.5) ? task->release : task->deadline - length)
                          : rng_between(mover->rng, task->release, task->deadline - length);
    return placement;
}

static bool force_in(struct mover *mover, size_t index)
{
    const struct task *task = &mover->plan->tasks[index];
    struct placement placement = random_placement(mover, task);
    if (mover->plan->placements[index].admitted) {
        int64_t now = mover->plan->placements[index].start;
        if (!task->shape.volume && chance(mover, 0.023))
            placement.start = rng_between(mover->rng, max64(task->release, now - task->length),
                                          min64(task_last_start(task), now + task->length));
        lift(mover, index);
    }
    if (chance(mover, 0.051))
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
    if (!task->shape.volume && chance(mover, 0.3))
        placement.start =
            chance(mover, 0.44)
                ? ledger_first_fit(&mover->plan->ledger, task,
                                   max64(task->release, placement.start - task->length),
                                   placement.start)
                : placement.start + ledger_leeway(&mover->plan->ledger, task, placement.start,
                                                  task_last_start(task) - placement.start);
    put(mover, index, placement);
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
    bool fits = candidate.first != NO_TIME;
    mover->candidates[mover->candidate_count] = candidate;
    mover->candidate_count += fits;
    mover->hope += fits * task->weight;
}

static void gather_candidates(struct mover *mover)
{
    const struct draft *draft = mover->draft;
    mover->candidate_count = 0;
    mover->hope = 0;
    bool anywhere = draft->homes || chance(mover, 0.93);
    for (size_t i = 0; i < draft->change_count; i++)
        consider(mover, draft->changes[i].index, anywhere);
    if (mover->from >= mover->to)
        return;
    size_t most = (size_t)(1.3 * exp2(rng_unit(mover->rng) * 1.3)) + draft->change_count;
    size_t count = draft_near(mover->draft, mover->from, mover->to, false, mover->nearby, most);
    for (size_t i = 0; i < count; i++)
        consider(mover, mover->nearby[i], false);
}

static void sort_candidates(struct mover *mover)
{
    float thrift = (float)(-0.78 + 0.48 * rng_unit(mover->rng));
    float noise = (float)(0.57 * rng_unit(mover->rng));
    float haste = (float)(0.6 * rng_unit(mover->rng) / (double)(mover->to - mover->from));
    struct candidate *candidates = mover->candidates;
    for (size_t i = 0; i < mover->candidate_count; i++) {
        struct candidate candidate = candidates[i];
        struct merit merit = mover->merits[candidate.index];
        candidate.key = merit.weight - thrift * merit.cost + noise * (float)rng_unit(mover->rng);
        candidate.key -= haste * (float)max64(candidate.first - mover->from, 0);
        size_t place = i;
        for (; place > 0 && candidates[place - 1].key < candidate.key; place--)
            candidates[place] = candidates[place - 1];
        candidates[place] = candidate;
        mover->plan->ledger.effort += 12 + (i - place);
    }
}

static struct placement find_place(struct mover *mover, const struct candidate *candidate)
{
    struct ledger *ledger = &mover->plan->ledger;
    const struct task *task = &mover->plan->tasks[candidate->index];
    const struct placement *home =
        mover->draft->homes ? &mover->draft->homes[candidate->index] : NULL;
    if (home && home->admitted && home->start >= task->release &&
        task_end(task, home) <= task->deadline && ledger_fits(ledger, task, home))
        return placement_copy(home);
    struct placement found =
        ledger_find(ledger, task, candidate->first, candidate->last + task->length);
    if (!found.admitted || task->shape.volume || found.start == candidate->last)
        return found;
    bool loose = false;
    if (chance(mover, 0.32)) {
        int64_t from = rng_between(mover->rng, found.start + 1, candidate->last);
        int64_t start = ledger_first_fit(ledger, task, from, candidate->last);
        loose = start == from;
        found.start = start == NO_TIME ? found.start : start;
    }
    if (loose || chance(mover, 0.3))
        found.start +=
            ledger_leeway(ledger, task, found.start, task_last_start(task) - found.start);
    return found;
}

static double balance(const struct mover *mover)
{
    return mover->draft->move_gain + mover->rebate * mover->freed;
}

static bool recreate(struct mover *mover)
{
    double least = mover->temperature * log(rng_unit(mover->rng) + 0x1p-53);
    gather_candidates(mover);
    if (balance(mover) + mover->hope < least)
        return false;
    sort_candidates(mover);
    for (size_t i = 0; i < mover->candidate_count && balance(mover) + mover->hope >= least; i++) {
        size_t index = mover->candidates[i].index;
        mover->hope -= mover->plan->tasks[index].weight;
        if (chance(mover, 0.006))
            continue;
        struct placement placement = find_place(mover, &mover->candidates[i]);
        if (placement.admitted)
            put(mover, index, placement);
    }
    return balance(mover) >= least;
}

static bool disturb(struct mover *mover)
{
    mover->from = TIME_NEVER;
    mover->to = 0;
    mover->freed = 0;
    size_t index = (size_t)(pow(rng_unit(mover->rng), 1.3) * (double)mover->plan->count);
    if (chance(mover, 0.089))
        return force_in(mover, index);
    const struct task *task = &mover->plan->tasks[index];
    const struct placement *placement = &mover->plan->placements[index];
    int64_t start = placement->admitted
                        ? placement->start
                        : rng_between(mover->rng, task->release, task_last_start(task));
    int64_t reach = rng_between(mover->rng, 0, (int64_t)(1.7 * (double)task->length));
    ruin(mover, start - reach, start + reach + 1, (size_t)(4.1 + rng_unit(mover->rng) * 5.9));
    return true;
}

void anneal(struct draft *draft, const struct merit *merits, struct temperatures temperatures,
            struct rng *rng, struct budget *budget)
{
    struct mover mover = {.draft = draft,
                          .plan = draft->plan,
                          .merits = merits,
                          .rng = rng,
                          .rebate = temperatures.rebate};
    mover.nearby = xresize(NULL, draft->plan->count, sizeof *mover.nearby);
    mover.candidates = xresize(NULL, draft->plan->count + 1, sizeof *mover.candidates);
    for (size_t move = 0; ledger_charge(&draft->plan->ledger, budget); move++) {
        if (move % MOVES_BETWEEN_COOLINGS == 0)
            mover.temperature = temperatures.first *
                                pow(temperatures.last / temperatures.first, budget_used(budget));
        draft->plan->ledger.effort += 100;
        if (disturb(&mover) && recreate(&mover))
            draft_commit(draft);
        else
            draft_undo(draft);
    }
    free(mover.nearby);
    free(mover.candidates);
}
