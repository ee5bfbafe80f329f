#include "daemon/solver/search/search.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/solver/fit/greedy.h"
#include "daemon/solver/search/sweep.h"

/* A sweep must last long enough to repay the copying of tasks and ledger that begins it. */
#define SWEEP_EFFORT_PER_OPTION 4000
#define SWEEP_EFFORT_PER_STEP 200
#define THREAD_EFFORT_MIN 2e6 /* and, on several threads, their start */

/* A small problem freezes in less than this, so any more effort goes on heating it again. */
#define COOLING_EFFORT_PER_PAIR 1e4 /* of tasks */

/* So small that all bonuses together are worth less than any task. */
static double home_bonus(const struct plan *plan)
{
    double lightest = INFINITY;
    for (size_t n = 0; n < plan->ledger.problem->option_count; n++)
        lightest = fmin(lightest, plan->ledger.problem->options[n].weight);
    return lightest / (2 * (double)plan->count);
}

static void set_aside(struct plan *plan, double least_weight)
{
    for (size_t i = 0; i < plan->count; i++)
        if (plan->placements[i].admitted && plan->tasks[i].weight < least_weight)
            plan_drop(plan, i);
}

/* Admits what fits of the tasks that were set aside, down to `least_weight`. */
static void bring_back(struct search *search, double least_weight, struct budget *budget)
{
    struct plan *plan = search->plan;
    const struct problem *problem = plan->ledger.problem;
    struct ranked *returning = xresize(NULL, problem->option_count, sizeof *returning);
    size_t count = 0;
    for (size_t i = 0; i < plan->count; i++) {
        const struct task *task = &plan->tasks[search->guide.likeliest[i].index];
        if (task->weight < least_weight || task->weight >= search->climate.least_weight)
            continue;
        for (size_t k = 0; k < task->option_count; k++)
            returning[count++].index = option_number(problem, &task->options[k]);
    }
    greedy_admit(plan, returning, count, budget);
    free(returning);
}

static void change_climate(struct search *search, struct climate climate, struct budget *budget)
{
    double before = search->plan->weight;
    if (climate.least_weight > search->climate.least_weight)
        set_aside(search->plan, climate.least_weight);
    else if (climate.least_weight < search->climate.least_weight)
        bring_back(search, climate.least_weight, budget);
    search->lead += before - search->plan->weight;
    search->climate = climate;
}

/* The part of the whole budget that one sweep takes. */
static double sweep_part(const struct search *search, double effort)
{
    const struct problem *problem = search->plan->ledger.problem;
    double least = SWEEP_EFFORT_PER_OPTION * (double)problem->option_count +
                   SWEEP_EFFORT_PER_STEP * (double)problem->supply_steps;
    if (search->threads > 1)
        least = fmax(least, THREAD_EFFORT_MIN);
    return 1 / ceil(fmax(effort / least, 1));
}

/* With homes, the lead counts bonuses too, so only the present plan can be held to the bound. */
static bool meets_bound(const struct search *search, double bound)
{
    double weight = search->plan->weight + (search->homes ? 0 : search->lead);
    return problem_is_solved(search->plan->ledger.problem, weight, bound);
}

static void cool_once(struct search *search, double bound, struct budget *budget)
{
    struct cooling cooling = cooling_for(search->plan);
    if (search->homes)
        cooling.heaviest_aside = 0;
    double part_each = sweep_part(search, budget_left(budget));
    double done = 0;
    while (done < 1 && !meets_bound(search, bound)) {
        /* The last sweep takes in a remainder that is too short to stand alone. */
        double until = 1 - (done + part_each) < part_each / 2 ? 1 : done + part_each;
        change_climate(search, cooling_climate(&cooling, done, until), budget);
        struct budget part = budget_part(budget, (until - done) / (1 - done));
        sweep_run(search, &part);
        done = fmax(until, budget_used_now(budget));
    }
    change_climate(search, (struct climate){0}, budget);
}

static void cool_repeatedly(struct search *search, double bound, struct budget *budget)
{
    double tasks = (double)search->plan->count;
    double affordable = budget_left(budget) / (COOLING_EFFORT_PER_PAIR * tasks * tasks);
    for (size_t left = (size_t)fmax(affordable, 1); left > 0 && budget_left(budget) > 0; left--) {
        struct budget part = budget_part(budget, 1 / (double)left);
        cool_once(search, bound, &part);
    }
}

void search_improve(struct plan *plan, const double *costs, const struct placement *homes,
                    double bound, struct budget *budget)
{
    unsigned threads = budget_left(budget) > THREAD_EFFORT_MIN ? budget->options->threads : 1;
    struct search search = {.plan = plan,
                            .best = placements_copy(plan->placements, plan->count),
                            .guide = guide_new(plan->ledger.problem, costs),
                            .homes = homes,
                            .bonus = home_bonus(plan),
                            .threads = threads ? threads : 1,
                            .rng = {budget->options->seed}};
    double first_weight = plan_weigh(plan);
    struct placement *first = placements_copy(plan->placements, plan->count);
    cool_repeatedly(&search, bound, budget);
    if (search.lead > 0)
        plan_assign(plan, search.best);
    if (plan_weigh(plan) < first_weight) /* by rounding, in the running sum that is the lead */
        plan_assign(plan, first);
    placements_free(first, plan->count);
    placements_free(search.best, plan->count);
    guide_free(&search.guide);
}
