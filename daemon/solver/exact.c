#include "daemon/solver/attempt.h"
void solve_exact(struct attempt *attempt, struct budget *budget)
{
    solve_best(attempt, budget);
}
