/*
 * The free capacity of one resource over [from, to), in one of three forms: one cell a tick, for
 * vector instructions; a flat list of steps, for few jobs of any length; and common/profile, for
 * any size. Each operation adds what it cost to `*effort`.
 */
#ifndef SOLVER_TIMELINE_H
#define SOLVER_TIMELINE_H

#include "daemon/solver/problem.h"

#define NO_TIME INT64_C(-1)

struct timeline {
    const struct timeline_form *form; /* NULL until opened */
    const struct kernels *kernels;
    int64_t from;
    int64_t to;
    int16_t *cells;
    struct step *steps;
    size_t count;
    size_t allocated;
    struct profile *profile;
};

struct timeline_form {
    /* `from` and `to` are set. The first step may begin before `from`, and none begins at `to`. */
    void (*open)(struct timeline *line, const struct step *steps, size_t count);

    /* The steps of [from, to) in a new array. */
    size_t (*read)(const struct timeline *line, int64_t from, int64_t to, struct step **steps);

    /* Adds `sign` times the stages, which are the task's own unless it is by volume. */
    void (*add)(struct timeline *line, const struct task *task, const struct stages *stages,
                int64_t start, int sign, uint64_t *effort);

    /* The earliest start in [first, last] at which the task's fixed stages fit, or NO_TIME. */
    int64_t (*first_fit)(const struct timeline *line, const struct task *task, int64_t first,
                         int64_t last, uint64_t *effort);

    /* As ledger_find, for a task by volume; `share` may be NULL. Cells cannot do this. */
    struct placement (*pour)(const struct timeline *pool, const struct timeline *share,
                             const struct shape *shape, int64_t first, int64_t deadline,
                             uint64_t *effort);

    /* The first tick in [from, to) with less than `level` free, or `to`. */
    int64_t (*first_below)(const struct timeline *line, int64_t from, int64_t to, int64_t level,
                           uint64_t *effort);
};

extern const struct timeline_form timeline_cells;
extern const struct timeline_form timeline_steps;
extern const struct timeline_form timeline_profile;

/* The index of the step in force at `time`. */
static inline size_t step_in_force(const struct step *steps, size_t count, int64_t time)
{
    size_t index = 0;
    for (; count > 1; count -= count / 2)
        index += steps[index + count / 2].time <= time ? count / 2 : 0;
    return index;
}

#endif
