#include "daemon/solver/search/anneal.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"

#define MOVES_BETWEEN_COOLINGS 64
#define MOVE_EFFORT 100         /* besides what the ledger counts */
#define MOVE_EFFORT_MAX 1000000 /* so that no move overruns the budget by much */

/* Metropolis's rule, drawn before the move so that a hopeless one can be given up early. */
static double least_gain(struct rng *rng, double temperature)
{
    return temperature * log(1 - rng_unit(rng));
}

void anneal(struct history *history, const struct guide *guide, const struct climate *climate,
            uint64_t seed, struct budget *budget)
{
    struct plan *plan = history->plan;
    size_t options = 0;
    for (size_t i = 0; i < plan->count; i++)
        options += plan->tasks[i].option_count;
    plan->ledger.allowance = MOVE_EFFORT_MAX;
    struct move move = {.history = history,
                        .plan = plan,
                        .guide = guide,
                        .rng = {seed},
                        .rebate = climate->rebate,
                        .nearby = xresize(NULL, plan->count, sizeof *move.nearby),
                        .candidates = xresize(NULL, options, sizeof *move.candidates)};
    double fall = climate->last_temperature / climate->first_temperature;
    double temperature = 0;
    for (size_t moves = 0; ledger_charge(&plan->ledger, budget); moves++) {
        if (moves % MOVES_BETWEEN_COOLINGS == 0)
            temperature = climate->first_temperature * pow(fall, budget_used(budget));
        plan->ledger.effort += MOVE_EFFORT;
        if (ruin(&move) && recreate(&move, least_gain(&move.rng, temperature)))
            history_keep_move(history);
        else
            history_undo_move(history);
    }
    free(move.nearby);
    free(move.candidates);
}
