#include "daemon/solver/search.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>

#include "common/alloc.h"
#include "daemon/solver/anneal.h"
#include "daemon/solver/slice.h"

#define ADMITTED_PER_SLICE 128
#define ROUND_EFFORT_PER_TASK 4000
#define ROUND_EFFORT_MIN 5e6

struct search {
    const struct search_guide *guide;
    struct plan *plan; /* the present state, which may be worse than the best */
    struct placement *best;
    struct placement *merged;
    double lead; /* of the best state over the present one */
    struct ranked *promising;
    struct merit *merits;
    double bonus;
    struct temperatures overall;
    struct temperatures round;
    struct rng rng;
};

/* One slice, annealed once. */
struct run {
    const struct slice *slice;
    struct placement *last;
    struct placement *best;
    double gain;
    double best_gain;
};

struct worker {
    const struct search *search;
    struct run *runs;
    size_t run_count;
    struct budget budget;
    struct rng rng;
    pthread_t thread;
    bool has_thread;
};

static void anneal_slice(struct worker *worker, struct run *run, struct budget *budget)
{
    const struct search *search = worker->search;
    const struct slice *slice = run->slice;
    struct merit *merits = xresize(NULL, slice->count, sizeof *merits);
    struct placement *homes = search->guide->homes ? xcalloc(slice->count, sizeof *homes) : NULL;
    for (size_t i = 0; i < slice->count; i++) {
        merits[i] = search->merits[slice->members[i]];
        if (homes)
            homes[i] = search->guide->homes[slice->members[i]];
    }
    struct plan plan;
    struct draft draft;
    struct rng rng = {rng_next(&worker->rng)};
    struct task *tasks = slice_plan(slice, search->plan, &plan);
    draft_init(&draft, &plan, homes, search->bonus);
    anneal(&draft, merits, search->round, &rng, budget);
    draft_finish(&draft);
    *run = (struct run){slice, plan.placements, draft.best, draft.gain, draft.best_gain};
    ledger_free(&plan.ledger);
    free(tasks);
    free(homes);
    free(merits);
}

static void *work(void *context)
{
    struct worker *worker = context;
    struct budget budget = worker->budget; /* a copy, so that threads write no common cache line */
    size_t tasks_left = 0;
    for (size_t i = 0; i < worker->run_count; i++)
        tasks_left += worker->runs[i].slice->count;
    for (size_t i = 0; i < worker->run_count; i++) {
        size_t tasks = worker->runs[i].slice->count;
        if (tasks == 0 || budget_left(&budget) == 0)
            continue;
        struct budget part = budget_part(&budget, (double)tasks / (double)tasks_left);
        anneal_slice(worker, &worker->runs[i], &part);
        tasks_left -= tasks;
    }
    worker->budget = budget;
    return NULL;
}

/* A worker that gets no thread runs on this one, to the same result. */
static void run_workers(struct worker *workers, size_t count)
{
    for (size_t i = 1; i < count; i++)
        workers[i].has_thread = pthread_create(&workers[i].thread, NULL, work, &workers[i]) == 0;
    for (size_t i = 0; i < count; i++) {
        if (workers[i].has_thread)
            pthread_join(workers[i].thread, NULL);
        else
            work(&workers[i]);
    }
}

static void merge(const struct plan *plan, const struct run *runs, size_t count, bool best,
                  struct placement *merged)
{
    placements_assign(merged, plan->placements, plan->count);
    for (const struct run *run = runs; run < runs + count; run++)
        for (size_t i = 0; run->last && i < run->slice->count; i++)
            placements_assign(&merged[run->slice->members[i]], best ? &run->best[i] : &run->last[i],
                              1);
}

static void keep_if_best(struct search *search, const struct run *runs, size_t count)
{
    double gain = 0;
    for (size_t i = 0; i < count; i++)
        gain += runs[i].best_gain;
    if (gain <= search->lead)
        return;
    search->lead = gain;
    merge(search->plan, runs, count, true, search->best);
}

static void move_on(struct search *search, const struct run *runs, size_t count)
{
    for (size_t i = 0; i < count; i++)
        search->lead -= runs[i].gain;
    merge(search->plan, runs, count, false, search->merged);
    plan_assign(search->plan, search->merged);
}

static void follow_winner(struct search *search, const struct run *runs, size_t count)
{
    const struct run *winner = runs;
    for (const struct run *run = runs; run < runs + count; run++) {
        keep_if_best(search, run, 1);
        winner = run->gain > winner->gain ? run : winner;
    }
    move_on(search, winner, 1);
}

static size_t choose_pieces(const struct plan *plan, size_t threads)
{
    size_t admitted = 0;
    for (size_t i = 0; i < plan->count; i++)
        admitted += plan->placements[i].admitted;
    size_t wanted = (size_t)((double)admitted / ADMITTED_PER_SLICE);
    size_t possible = slices_possible(plan);
    size_t pieces = (size_t)min64((int64_t)possible, max64((int64_t)wanted, (int64_t)threads));
    return pieces > threads ? pieces - pieces % threads : pieces;
}

/* The first worker's first piece is the two part slices, so the runs begin with the last slice. */
static void run_round(struct search *search, size_t threads, struct budget *budget)
{
    size_t pieces = choose_pieces(search->plan, threads);
    struct slice *slices = NULL;
    size_t slice_count = slices_cut(search->plan, search->promising, pieces, &search->rng, &slices);
    bool race = pieces == 1;
    size_t run_count = race ? threads : slice_count;
    size_t worker_count = race || pieces > threads ? threads : pieces;
    struct run *runs = xcalloc(run_count, sizeof *runs);
    for (size_t i = 0; i < run_count; i++)
        runs[i].slice = &slices[(i + slice_count - 1) % slice_count];
    struct worker *workers = xcalloc(worker_count, sizeof *workers);
    for (size_t i = 0, given = 0; i < worker_count; given += workers[i++].run_count) {
        workers[i] = (struct worker){.search = search,
                                     .runs = runs + given,
                                     .budget = budget_part(budget, 1),
                                     .rng = {rng_next(&search->rng)}};
        workers[i].run_count = race ? 1 : pieces / worker_count + (i == 0);
        workers[i].budget.whole = NULL;
    }
    run_workers(workers, worker_count);
    uint64_t spent = 0;
    for (size_t i = 0; i < worker_count; i++)
        spent = workers[i].budget.spent > spent ? workers[i].budget.spent : spent;
    if (race) {
        follow_winner(search, runs, run_count);
    } else {
        keep_if_best(search, runs, run_count);
        move_on(search, runs, run_count);
    }
    search->plan->ledger.effort += spent + 60 * search->plan->count;
    ledger_charge(&search->plan->ledger, budget);
    for (size_t i = 0; i < run_count; i++) {
        placements_free(runs[i].last, runs[i].slice->count);
        placements_free(runs[i].best, runs[i].slice->count);
    }
    free(runs);
    free(workers);
    slices_free(slices, slice_count);
}

static void rate_tasks(struct search *search)
{
    const struct plan *plan = search->plan;
    double cost = 0;
    double area = 0;
    double lightest = INFINITY;
    for (size_t i = 0; i < plan->count; i++) {
        cost += search->guide->costs[i];
        area += plan->tasks[i].area;
        lightest = fmin(lightest, plan->tasks[i].weight);
    }
    double floor_rate = (cost > 0 ? 0.061 * cost : lightest) / area;
    search->bonus = lightest / (2 * (double)plan->count);
    search->merits = xresize(NULL, plan->count, sizeof *search->merits);
    search->promising = xresize(NULL, plan->count, sizeof *search->promising);
    for (size_t i = 0; i < plan->count; i++) {
        const struct task *task = &plan->tasks[i];
        double own = search->guide->costs[i] + floor_rate * task->area;
        search->merits[i] = (struct merit){(float)log(task->weight), (float)log(own),
                                           (float)search->guide->costs[i]};
        search->promising[i] = (struct ranked){
            order_key((search->guide->costs[i] * 1.8 - task->weight) / pow(own, 0.27)), i};
    }
    order_sort(search->promising, plan->count);
}

static struct temperatures choose_temperatures(const struct plan *plan, double effort)
{
    double count = 0, sum = 0, squares = 0, logs = 0;
    for (size_t i = 0; i < plan->count; i++) {
        if (!plan->placements[i].admitted)
            continue;
        double weight = plan->tasks[i].weight;
        count++;
        sum += weight;
        squares += weight * weight;
        logs += log(weight);
    }
    (void)effort;
    if (count == 0)
        return (struct temperatures){1, 1, 0};
    return (struct temperatures){0.052 * pow(squares / sum, 0.5) * pow(sum / count, 1 - 0.5),
                                 0.023 * exp(logs / count), 0};
}

static double temperature_at(struct temperatures overall, double progress)
{
    return overall.first * pow(overall.last / overall.first, progress);
}

void search_improve(struct plan *plan, const struct search_guide *guide, struct budget *budget)
{
    struct search search = {.guide = guide, .plan = plan, .rng = {budget->options->seed}};
    search.best = xcalloc(plan->count, sizeof *search.best);
    search.merged = xcalloc(plan->count, sizeof *search.merged);
    placements_assign(search.best, plan->placements, plan->count);
    rate_tasks(&search);
    double effort = budget_left(budget);
    search.overall = choose_temperatures(plan, effort);
    size_t threads =
        budget->options->threads > 1 && effort > ROUND_EFFORT_MIN ? budget->options->threads : 1;
    double round_effort = fmax(ROUND_EFFORT_MIN, ROUND_EFFORT_PER_TASK * (double)plan->count);
    double step = 1 / ceil(fmax(effort / round_effort, 1));
    for (double used = 0;
         used < 1 - step / 4 &&
         !problem_is_solved(plan->ledger.problem, plan->weight + (guide->homes ? 0 : search.lead),
                            guide->bound);
         used = fmax(used + step / 2, budget_used(budget))) {
        double until = used + 1.5 * step < 1 ? used + step : 1;
        search.round = (struct temperatures){temperature_at(search.overall, used),
                                             temperature_at(search.overall, until),
                                             0.27 * (1 - pow(until, 3))};
        struct budget round = budget_part(budget, (until - used) / (1 - used));
        run_round(&search, threads, &round);
        budget->next_look = 0;
        budget_spend(budget, 0);
    }
    plan_assign(plan, search.best);
    placements_free(search.best, plan->count);
    placements_free(search.merged, plan->count);
    free(search.merits);
    free(search.promising);
}
