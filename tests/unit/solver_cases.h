/* Instances for the solver's tests, and the truth about small ones, worked out second by second. */
#ifndef TESTS_SOLVER_CASES_H
#define TESTS_SOLVER_CASES_H

#include "common/base/rng.h"
#include "daemon/solver/solver.h"

#define CASE_SECONDS 12 /* the length of a tiny case */

struct instance case_new(int64_t capacity);
void case_free(struct instance *instance);

/* `pairs` holds durations and demands in turn, and ends with 0. */
struct solver_job *case_add(struct instance *instance, int64_t release, int64_t deadline,
                            double weight, const int64_t *pairs);
#define STAGES(...) ((const int64_t[]){__VA_ARGS__, 0})

/* Returns the number that jobs give as their share. */
size_t case_add_share(struct instance *instance, int64_t limit);

/* The paper's example, its trap for greedy rules, and the long tails that defeat its rounding. */
struct instance case_example(void);
struct instance case_trap(void);
struct instance case_long_tails(void);

/* Up to six jobs from `origin` on, at times with promises, shares, rises, volumes, huge demands. */
struct instance case_tiny(struct rng *rng, int64_t origin);
double case_optimum(const struct instance *instance, int64_t origin);

/* Many jobs in an overloaded pool. Stages last up to `longest`; `varied` adds every feature. */
struct instance case_crowd(struct rng *rng, size_t jobs, int64_t longest, bool varied);

/* These replay the solution with common/room, which the solver's own checker does not use. */
bool solution_is_feasible(const struct instance *instance, const struct solution *solution);
bool solution_has_room_for_more(const struct instance *instance, const struct solution *solution);
bool solution_could_start_earlier(const struct instance *instance, const struct solution *solution);

#endif
