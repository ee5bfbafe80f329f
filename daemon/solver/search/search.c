#include "daemon/solver/search/search.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/solver/search/anneal.h"
#include "daemon/solver/search/slice.h"

/* A sweep must last long enough to repay the copying of tasks and ledger that begins it. */
#define SWEEP_EFFORT_PER_OPTION 4000
#define SWEEP_EFFORT_PER_STEP 200
#define THREAD_EFFORT_MIN 2e6 /* and, on several threads, waking them */

/*
 * Where a few tasks hold much of the weight, a cooling soon freezes on one choice of them, and a
 * slower one does not choose better. Many quick trials do, so they get a part of the budget.
 */
#define HEAVY_TASKS_MAX 45 /* "a few"; see struct cooling */
#define TRIALS_PART 0.8
#define TRIALS 32 /* fewer if they would be too short to gain anything */
#define TRIAL_EFFORT_PER_OPTION_MIN 2e4
#define TRIALS_MIN 4
#define REHEAT_PROGRESS 0.4 /* from here on, a cooling leaves the heavy tasks as they are */

/* A trial must choose among tasks, and the slow cooling must pack them. */
static const struct style trial_style = {
    .force_chance = 0.7, .least_lifted = 1, .most_lifted = 5, .noise = 2.5};
static const struct style slow_style = {
    .force_chance = 0.25, .least_lifted = 3, .most_lifted = 8, .noise = 0.8, .rebate = 0.4};

/* So small that all bonuses together are worth less than any task. */
static double home_bonus(const struct problem *problem)
{
    double lightest = INFINITY;
    for (size_t n = 0; n < problem->option_count; n++)
        lightest = fmin(lightest, problem->options[n].weight);
    return lightest / (2 * (double)problem->count);
}

static void set_aside(struct plan *plan, double least_weight)
{
    for (size_t i = 0; i < plan->count; i++)
        if (plan->placements[i].admitted && plan->tasks[i].weight < least_weight)
            plan_drop(plan, i);
}

static void admit_if_it_fits(struct search *search, size_t index)
{
    struct plan *plan = search->plan;
    const struct task *task = &plan->tasks[index];
    for (size_t n = 0; n < task->option_count && !plan->placements[index].admitted; n++) {
        const struct task_option *option = guide_option(search->guide, task, n);
        struct placement found = ledger_find(&plan->ledger, option, task->release, task->deadline);
        found.option = (size_t)(option - task->options);
        if (found.admitted)
            plan_put(plan, index, found);
    }
}

/* Admits what fits of the tasks that were set aside, down to `least_weight`. */
static void bring_back(struct search *search, double least_weight, struct budget *budget)
{
    struct plan *plan = search->plan;
    for (size_t i = 0; i < plan->count; i++) {
        size_t index = search->likeliest[i].index;
        double weight = plan->tasks[index].weight;
        if (weight < least_weight || weight >= search->climate.least_weight)
            continue;
        plan->ledger.allowance = ledger_charge(&plan->ledger, budget) ? MOVE_EFFORT_MAX : 0;
        admit_if_it_fits(search, index);
    }
    plan->ledger.allowance = ALLOWANCE_UNLIMITED;
}

static void change_climate(struct search *search, struct climate climate, struct budget *budget)
{
    double before = search->plan->weight;
    if (climate.least_weight > search->climate.least_weight)
        set_aside(search->plan, climate.least_weight);
    else if (climate.least_weight < search->climate.least_weight)
        bring_back(search, climate.least_weight, budget);
    search->climate = climate;
    search->gain += search->plan->weight - before;
    if (search->gain > search->best_gain) {
        search->best_gain = search->gain;
        placements_assign(search->best, search->plan->placements, search->plan->count);
    }
}

static void return_to_best(struct search *search)
{
    plan_assign(search->plan, search->best);
    search->gain = search->best_gain;
}

static double count_options(const struct plan *plan)
{
    const struct problem *problem = plan->ledger.problem;
    return (double)problem->option_count * (double)plan->count / (double)problem->count;
}

/* The least effort that is worth a sweep. */
static double sweep_effort(const struct search *search)
{
    double effort = SWEEP_EFFORT_PER_OPTION * count_options(search->plan) +
                    SWEEP_EFFORT_PER_STEP * (double)search->plan->ledger.problem->supply_steps;
    return search->threads > 1 ? fmax(effort, THREAD_EFFORT_MIN) : effort;
}

/* With homes, the gains count bonuses too, so only the present plan can be held to the bound. */
static bool meets_bound(const struct search *search, double bound)
{
    double lead = search->homes ? 0 : search->best_gain - search->gain;
    return problem_is_solved(search->plan->ledger.problem, search->plan->weight + lead, bound);
}

/* Cools from a point of progress to the end, and leaves the plan in its best state. */
static void cool(struct search *search, double progress, struct style style, double bound,
                 struct budget *budget)
{
    struct cooling cooling = cooling_for(search->plan);
    if (search->homes)
        cooling.heaviest_aside = 0;
    double each = 1 / ceil(fmax(budget_left(budget) / sweep_effort(search), 1));
    for (double done = 0; done < 1 && !meets_bound(search, bound);) {
        /* The last sweep takes in a remainder that is too short to stand alone. */
        double until = 1 - (done + each) < each / 2 ? 1 : done + each;
        struct climate climate = cooling_climate(&cooling, style, progress + (1 - progress) * done,
                                                 progress + (1 - progress) * until);
        change_climate(search, climate, budget);
        struct budget part = budget_part(budget, (until - done) / (1 - done));
        sweep_run(search, slices_suitable_parts(search->plan, search->threads), anneal, &part);
        done = fmax(until, budget_used_now(budget));
    }
    change_climate(search, (struct climate){0}, budget);
    return_to_best(search);
}

/* One quick cooling of a slice, which changes the slice only if it gains. */
static void run_trial(struct search *slice, struct budget *budget)
{
    struct ranked *in_order = xcalloc(slice->plan->count, sizeof *in_order);
    for (size_t i = 0; i < slice->plan->count; i++)
        in_order[i].index = i;
    slice->likeliest = in_order;
    slice->best = placements_copy(slice->plan->placements, slice->plan->count);
    plan_weigh(slice->plan);
    struct style style = trial_style;
    style.rebate = rng_unit(&slice->rng); /* the best one differs from problem to problem */
    cool(slice, 0, style, INFINITY, budget);
    free(in_order);
}

/*
 * Returns whether trials were worth running. Small slices let good choices in different places add
 * up, and large ones let a task move far, so the number of parts is drawn.
 */
static bool run_trials(struct search *search, double bound, struct budget *budget)
{
    struct budget all = budget_part(budget, TRIALS_PART);
    double effort =
        fmax(TRIAL_EFFORT_PER_OPTION_MIN * count_options(search->plan), sweep_effort(search));
    if (budget_left(&all) < TRIALS_MIN * effort ||
        cooling_for(search->plan).heavy_tasks > HEAVY_TASKS_MAX)
        return false;
    effort = fmax(effort, budget_left(&all) / TRIALS);
    while (budget_left(&all) > 0 && !meets_bound(search, bound)) {
        size_t parts =
            1 + rng_below(&search->rng, slices_suitable_parts(search->plan, search->threads));
        struct budget part = budget_part(&all, 1);
        budget_cap(&part, effort);
        sweep_run(search, parts, run_trial, &part);
    }
    return true;
}

void search_improve(struct plan *plan, const double *costs, const struct placement *homes,
                    double bound, struct budget *budget)
{
    unsigned threads = budget_left(budget) > THREAD_EFFORT_MIN ? budget->options->threads : 1;
    struct guide guide = guide_new(plan->ledger.problem, costs);
    struct search search = {.plan = plan,
                            .best = placements_copy(plan->placements, plan->count),
                            .guide = &guide,
                            .likeliest = guide.likeliest,
                            .homes = homes,
                            .bonus = home_bonus(plan->ledger.problem),
                            .threads = threads ? threads : 1,
                            .rng = {budget->options->seed}};
    search.crew = crew_new(search.threads);
    double first_weight = plan_weigh(plan);
    struct placement *first = placements_copy(plan->placements, plan->count);
    double progress = run_trials(&search, bound, budget) ? REHEAT_PROGRESS : 0;
    struct budget rest = budget_part(budget, 1);
    cool(&search, progress, slow_style, bound, &rest);
    if (plan->weight < first_weight) /* by rounding, in the running sums that are the gains */
        plan_assign(plan, first);
    placements_free(first, plan->count);
    placements_free(search.best, plan->count);
    crew_free(search.crew);
    guide_free(&guide);
}
