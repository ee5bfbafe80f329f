/*
 * Instance in, schedule and bound out. The solver does no I/O and has no clock of its own.
 * Several threads may each run a solve at once.
 */
#ifndef SOLVER_SOLVER_H
#define SOLVER_SOLVER_H

#include <stdatomic.h>

#include "common/model/terms.h"
#include "common/timeline/profile.h"

enum algorithm {
    ALGORITHM_BEST,
    ALGORITHM_LP_ROUND,
    ALGORITHM_GREEDY_WEIGHT,
    ALGORITHM_GREEDY_RATIO,
    ALGORITHM_GREEDY_AREA,
    ALGORITHM_GREEDY_RELEASE,
    ALGORITHM_EXACT,
    ALGORITHM_COUNT,
};

const char *algorithm_name(enum algorithm algorithm);
bool algorithm_from_name(const char *name, enum algorithm *algorithm);

/*
 * Borrowed for the solve, and never changed by it. A job that cannot fit is simply rejected, and so
 * is one whose options all weigh 0.
 */
struct instance {
    /* By resource: capacity less earlier promises, which may be negative in places. */
    struct profile **free; /* may hold NULL for a resource that no job uses */
    size_t resource_count;
    struct terms *jobs;
    size_t job_count;
};

struct solver_options {
    enum algorithm algorithm;

    /*
     * The solve ends at whichever limit comes first; 0 means none. The greedy passes that begin and
     * finish a plan count their work, but only time cuts them short.
     */
    double time_limit;     /* seconds by `clock` */
    double (*clock)(void); /* steady seconds, from any thread; needed only with a time limit */
    uint64_t work_limit;   /* for each thread; a unit is very roughly a microsecond */

    /* With no time limit, the same seed, threads and work limit repeat a run exactly. */
    uint64_t seed;
    unsigned threads; /* 0 means 1 */

    /* May be NULL. Once set, the solve soon returns the best checked plan that it has. */
    const atomic_bool *interrupt;

    /*
     * May be NULL; else one entry a job, from which `best` starts. Entries that no longer fit are
     * dropped. With `move_little`, jobs keep the option and start of this plan unless a change
     * gains weight, and none is moved just to start earlier.
     */
    const struct placement *earlier_plan;
    bool move_little;

    int glpk_megabytes; /* GLPK's memory limit; 0 for the default */
    bool portable;      /* use no vector instructions; the answers are the same */
};

struct solution {
    struct placement *placements; /* one a job, in the instance's order */
    size_t count;
    double weight;
    double bound;      /* proven: no schedule weighs more */
    bool optimal;      /* proven */
    uint64_t work;     /* units spent by the busiest thread */
    char trouble[160]; /* what failed on the way, such as GLPK, for the log; else empty */
};

/* Always yields a schedule that the checker has passed, whatever fails on the way. */
void solver_solve(const struct instance *instance, const struct solver_options *options,
                  struct solution *solution);
void solution_free(struct solution *solution);

#endif
