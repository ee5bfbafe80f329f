/*
 * An instance in the solver's own units. Time counts ticks from the first release, a tick being
 * the greatest common divisor of the instance's times; demands are divided likewise. Rounding
 * every start of a schedule down to a tick keeps it feasible, so nothing is lost.
 */
#ifndef SOLVER_PROBLEM_H
#define SOLVER_PROBLEM_H

#include "daemon/solver/kernels.h"
#include "daemon/solver/solver.h"

/* A job whose window is long enough, and whose demand is not above all capacity. */
struct task {
    int64_t release;
    int64_t deadline;
    int64_t length;       /* for a job by volume, the shortest */
    const int16_t *cells; /* in a dense problem, the demand in each tick, then zeros */
    size_t share;         /* its second resource, or 0 for none */
    double weight;
    double area;
    struct shape shape;
    bool rises;
    size_t job; /* its index in the instance */
};

/* Free capacity, never negative, from tick 0 to the problem's span. */
struct supply {
    struct step *steps;
    size_t count;
    int64_t peak;
};

struct problem {
    struct task *tasks; /* in the instance's order */
    size_t count;
    struct supply *supplies; /* resource 0 is the pool; the others are the shares in use */
    size_t resources;
    int64_t span; /* the last deadline */
    double total_weight;
    bool whole_weights; /* every sum of weights is an exact integer */
    bool has_volumes;
    bool dense; /* small enough in every way for a ledger with one cell a tick */
    const struct kernels *kernels;

    int64_t origin; /* seconds = origin + ticks * tick */
    int64_t tick;
    int64_t unit; /* of demand */
    struct stage *stage_store;
    int16_t *cell_store;
};

void problem_init(struct problem *problem, const struct instance *instance,
                  const struct solver_options *options);
void problem_free(struct problem *problem);

/* Whether `bound` proves that no schedule is heavier than `weight`, to 1 part in 10^12. */
bool problem_is_solved(const struct problem *problem, double weight, double bound);

/* Whether the stages are a way to move the task's volume, if it has one. */
bool task_allows(const struct task *task, const struct stages *poured);

static inline int64_t task_last_start(const struct task *task)
{
    return task->deadline - task->length;
}

/* The least constant rate that moves a task's volume within its window. */
static inline int64_t task_slowest_rate(const struct task *task)
{
    return divide_up(task->shape.volume, task->deadline - task->release);
}

static inline const struct stages *task_stages(const struct task *task,
                                               const struct placement *placement)
{
    return task->shape.volume ? &placement->poured : &task->shape.stages;
}

static inline int64_t task_end(const struct task *task, const struct placement *placement)
{
    return placement->start +
           (task->shape.volume ? stages_length(&placement->poured) : task->length);
}

#endif
