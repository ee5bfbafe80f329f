/*
 * A ledger keeps what is free in one of three forms: one cell a tick, for vector instructions; a
 * flat list of steps, for a few thousand stages of any length; and common/timeline's profiles, for
 * any size. Profiles could serve alone, and docs/algorithm.md says what the other two gain.
 */
#ifndef FIT_FORM_H
#define FIT_FORM_H

#include "daemon/solver/model/problem.h"

/* One resource of a ledger. Only the form of steps uses more than `is_open`. */
struct line {
    bool is_open;
    struct step *steps;
    size_t count;
    size_t allocated;
};

struct ledger {
    const struct problem *problem;
    const struct form *form;
    int64_t from; /* it covers [from, to) */
    int64_t to;
    struct line *lines;        /* by resource */
    struct profile **profiles; /* likewise */
    cell *cells;               /* the ticks of each resource in turn */
    uint64_t effort;           /* not yet charged to a budget */
    uint64_t allowance;        /* a search gives up when the effort passes this */

    /* Scratch for an option with several uses, in the form of steps or of profiles. */
    struct line least;
    struct use *uses;
    size_t uses_allocated;
};

/* Each operation adds what it cost to the ledger's effort. ledger.h says what most of them do. */
struct form {
    /* The first step may begin before `from`, and none begins at `to`. */
    void (*open)(struct ledger *ledger, size_t resource, const struct step *steps, size_t count);

    /* The steps of [from, to) in a new array. */
    size_t (*read)(const struct ledger *ledger, size_t resource, int64_t from, int64_t to,
                   struct step **steps);

    void (*add)(struct ledger *ledger, const struct task_option *option,
                const struct placement *placement, int sign);
    int64_t (*first_fit)(struct ledger *ledger, const struct task_option *option, int64_t first,
                         int64_t last);

    /* As ledger_find, for an option by volume. A problem with such options never takes cells. */
    struct placement (*pour)(struct ledger *ledger, const struct task_option *option, int64_t first,
                             int64_t deadline);

    /* The first tick in [from, to) with less than `level` free, or `to`. */
    int64_t (*first_below)(struct ledger *ledger, size_t resource, int64_t from, int64_t to,
                           int64_t level);
};

extern const struct form form_cells;
extern const struct form form_steps;
extern const struct form form_profile;

/* Whether searches have passed the allowance, so that they may have missed a start. */
static inline bool ledger_gave_up(const struct ledger *ledger)
{
    return ledger->effort > ledger->allowance;
}

#endif
