/*
 * What is free in each resource, over a stretch of time. One thread changes it. A search gives up
 * once the ledger's effort passes its allowance, but never a search of a single start.
 */
#ifndef FIT_LEDGER_H
#define FIT_LEDGER_H

#include "daemon/solver/fit/form.h"
#include "daemon/solver/model/budget.h"

#define ALLOWANCE_UNLIMITED UINT64_MAX

/* All of the problem's supply. The problem must have a task. */
void ledger_init(struct ledger *ledger, const struct problem *problem);

/* A copy of [from, to) in the resources that `tasks` use, in the form that suits them. */
void ledger_init_part(struct ledger *ledger, const struct ledger *whole, int64_t from, int64_t to,
                      const struct task *tasks, size_t count);
void ledger_copy(struct ledger *ledger, const struct ledger *original);
void ledger_free(struct ledger *ledger);

/* Takes (-1) or gives back (+1) what a placement holds. It does not check the fit. */
static inline void ledger_add(struct ledger *ledger, const struct task_option *option,
                              const struct placement *placement, int sign)
{
    ledger->form->add(ledger, option, placement, sign);
}

/* The earliest start in [first, last] of an option with fixed stages, or NO_TIME. */
static inline int64_t ledger_first_fit(struct ledger *ledger, const struct task_option *option,
                                       int64_t first, int64_t last)
{
    return first <= last ? ledger->form->first_fit(ledger, option, first, last) : NO_TIME;
}

/*
 * The placement that ends soonest, of those that start at `first` or later and end by `deadline`.
 * It is not admitted if there is none. The caller sets its option, and owns its poured stages.
 */
struct placement ledger_find(struct ledger *ledger, const struct task_option *option, int64_t first,
                             int64_t deadline);

/* How much later, up to `most`, fixed stages that fit at `start` can slide and fit all the way. */
int64_t ledger_leeway(struct ledger *ledger, const struct task_option *option, int64_t start,
                      int64_t most);

/* A tick at which one use of a placement lacks room, or NO_TIME. */
int64_t ledger_shortage(struct ledger *ledger, const struct task_option *option, size_t use,
                        const struct placement *placement);
bool ledger_fits(struct ledger *ledger, const struct task_option *option,
                 const struct placement *placement);

/* Moves the ledger's effort to a budget. Returns whether any of that is left. */
bool ledger_charge(struct ledger *ledger, struct budget *budget);

#endif
