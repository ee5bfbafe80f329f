/* Instances for the solver's tests. Resource 0 is the pool that case_new makes. */
#ifndef TESTS_SOLVER_CASES_H
#define TESTS_SOLVER_CASES_H

#include "common/base/rng.h"
#include "daemon/solver/solver.h"

#define CASE_SECONDS 12  /* the length of a tiny case */
#define CASE_RESOURCES 4 /* the most that it has */

struct instance case_new(int64_t capacity);
void case_free(struct instance *instance);

/* Returns its number. */
size_t case_add_resource(struct instance *instance, int64_t capacity);

/* `pairs` holds durations and demands in turn, and ends with 0. */
#define STAGES(...) ((const int64_t[]){__VA_ARGS__, 0})

/* A job with one option in resource 0. Like the next, it returns the new option. */
struct job_option *case_add(struct instance *instance, int64_t release, int64_t deadline,
                            double weight, const int64_t *pairs);

/* Another option for the latest job. With NULL for `pairs`, the caller gives it a volume. */
struct job_option *case_add_option(struct instance *instance, double weight, size_t resource,
                                   const int64_t *pairs);
void case_add_use(struct job_option *option, size_t resource, const int64_t *pairs);

/* The paper's example, its trap for greedy rules, and the long tails that defeat its rounding. */
struct instance case_example(void);
struct instance case_trap(void);
struct instance case_long_tails(void);

/*
 * Up to six jobs from `origin` on. Some cases have promises, several resources, options, pauses,
 * rises, volumes, huge demands or weights that nearly tie.
 */
struct instance case_tiny(struct rng *rng, int64_t origin);

enum crowd_kind {
    CROWD_PLAIN,   /* dwindling jobs in one pool, as in the paper */
    CROWD_VARIED,  /* with promises, options, several uses, rises and pauses */
    CROWD_VOLUMES, /* and with options by volume */
};

/* Many jobs in overloaded resources. Stages last up to `longest`. */
struct instance case_crowd(struct rng *rng, size_t jobs, int64_t longest, enum crowd_kind kind);

#endif
