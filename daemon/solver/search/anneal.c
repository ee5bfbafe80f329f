#include "daemon/solver/search/anneal.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/solver/search/move.h"

#define MOVES_BETWEEN_COOLINGS 64
#define MOVE_EFFORT 100 /* besides what the ledger counts */

/* Metropolis's rule, drawn before the move so that a hopeless one can be given up early. */
static double least_gain(struct rng *rng, double temperature)
{
    return temperature * log(1 - rng_unit(rng));
}

static void make_moves(struct move *move, struct budget *budget)
{
    const struct climate *climate = move->climate;
    struct ledger *ledger = &move->plan->ledger;
    double fall = climate->last_temperature / climate->first_temperature;
    double temperature = 0;
    ledger->allowance = MOVE_EFFORT_MAX;
    for (size_t moves = 0; ledger_charge(ledger, budget); moves++) {
        if (moves % MOVES_BETWEEN_COOLINGS == 0)
            temperature = climate->first_temperature * pow(fall, budget_used(budget));
        ledger->effort += MOVE_EFFORT;
        if (ruin(move) && recreate(move, least_gain(&move->rng, temperature)))
            history_keep_move(move->history);
        else
            history_undo_move(move->history);
    }
}

void anneal(struct search *slice, struct budget *budget)
{
    struct plan *plan = slice->plan;
    size_t options = 0;
    for (size_t i = 0; i < plan->count; i++)
        options += plan->tasks[i].option_count;
    struct history history;
    history_init(&history, plan, slice->homes, slice->bonus);
    struct move move = {.history = &history,
                        .plan = plan,
                        .guide = slice->guide,
                        .rng = slice->rng,
                        .climate = &slice->climate,
                        .nearby = xresize(NULL, plan->count, sizeof *move.nearby),
                        .candidates = xresize(NULL, options, sizeof *move.candidates)};
    make_moves(&move, budget);
    slice->gain = history.gain;
    slice->best_gain = history.best_gain;
    slice->best = history.best;
    history_finish(&history);
    free(move.nearby);
    free(move.candidates);
}
