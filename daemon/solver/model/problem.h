/*
 * An instance in the solver's own units. Time counts ticks from the first release, a tick being
 * the greatest common divisor of the instance's times. Rounding every start of a schedule down to
 * a tick keeps it feasible, so nothing is lost. The demands on each resource are divided likewise.
 * Options that can never fit are left out, and so are jobs and resources that are left with none.
 */
#ifndef MODEL_PROBLEM_H
#define MODEL_PROBLEM_H

#include "daemon/solver/model/kernels.h"
#include "daemon/solver/solver.h"

struct task_use {
    size_t resource; /* an index into the problem's supplies */
    struct stages stages;
    double area;
};

/* The fields that it shares with struct job_option mean the same. */
struct task_option {
    int64_t length; /* by volume, the shortest */
    struct task_use *uses;
    size_t use_count;

    /* In a dense problem, a run of cells for each use holds its demand in each tick. */
    const cell *cells;
    size_t run_count;
    size_t run_length; /* see cells_padded */

    double weight;
    int64_t volume;
    int64_t max_demand;
    int64_t max_length;
    double size; /* the sum of its areas, each as a part of its resource's peak, times a constant */
    bool rises;  /* some use has a stage with more demand than the stage before */
    uint64_t resource_bits; /* see resource_bit */
    size_t task;
    size_t index; /* among the options of its job */
};

/* A job, as the solver sees it. A task's placement counts ticks, and indexes `options`. */
struct task {
    int64_t release;
    int64_t deadline;
    struct task_option *options;
    size_t option_count;
    double weight;  /* of its heaviest option */
    int64_t length; /* of its shortest option */
    size_t job;     /* its index in the instance */
};

/* What is free in one resource, never negative, from tick 0 to the problem's span. */
struct supply {
    struct step *steps;
    size_t count;
    int64_t peak;
    int64_t unit;    /* of demand */
    size_t resource; /* its index in the instance */
};

struct problem {
    struct task *tasks; /* in the instance's order */
    size_t count;
    struct task_option *options; /* of all tasks, in the same order */
    size_t option_count;
    struct supply *supplies;
    size_t resources;
    size_t use_count;    /* of all options */
    size_t supply_steps; /* of all resources */
    int64_t span;        /* the last deadline */
    double total_weight; /* if every task took its heaviest option */
    bool whole_weights;  /* every sum of weights is an exact integer */
    bool has_volumes;
    bool dense;          /* small enough in every way for a ledger with one cell a tick */
    bool has_joint_runs; /* there is one tick, so an option's single run crosses all resources */
    const struct kernels *kernels;

    int64_t origin; /* seconds = origin + ticks * tick */
    int64_t tick;
    struct task_use *use_store;
    struct stage *stage_store;
    cell *cell_store;
};

void problem_init(struct problem *problem, const struct instance *instance,
                  const struct solver_options *options);
void problem_free(struct problem *problem);

/* Sums of weights that are not whole are rounded, so those that differ by less count as equal. */
#define WEIGHT_TOLERANCE 1e-12

/* Whether `bound` proves that no schedule is heavier than `weight`. */
bool problem_is_solved(const struct problem *problem, double weight, double bound);

/* Whether the stages are a way to move the option's volume, if it has one. */
bool option_allows_pour(const struct task_option *option, const struct stages *poured);

/* Sets of resources are folded into 64 bits, so two that share a bit may not share a resource. */
static inline uint64_t resource_bit(size_t resource)
{
    return UINT64_C(1) << resource % 64;
}

/* An option's index in arrays that have an entry for each option of the problem. */
static inline size_t option_number(const struct problem *problem, const struct task_option *option)
{
    return (size_t)(option - problem->options);
}

static inline const struct task_option *task_chosen(const struct task *task,
                                                    const struct placement *placement)
{
    return &task->options[placement->option];
}

/* What runs in one use of the option under a placement. */
static inline const struct stages *option_stages(const struct task_option *option, size_t use,
                                                 const struct placement *placement)
{
    return option->volume ? &placement->poured : &option->uses[use].stages;
}

static inline int64_t task_end(const struct task *task, const struct placement *placement)
{
    const struct task_option *option = task_chosen(task, placement);
    return placement->start + (option->volume ? stages_length(&placement->poured) : option->length);
}

/* The index of the step in force at `time`; 0 if there is none yet. */
static inline size_t step_in_force(const struct step *steps, size_t count, int64_t time)
{
    size_t index = 0;
    for (; count > 1; count -= count / 2)
        index += steps[index + count / 2].time <= time ? count / 2 : 0;
    return index;
}

#endif
