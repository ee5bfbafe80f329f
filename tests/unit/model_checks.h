/* What must hold in a world after every step, worked out second by second from the stored jobs. */
#ifndef UNIT_MODEL_CHECKS_H
#define UNIT_MODEL_CHECKS_H

#include "common/base/rng.h"
#include "tests/unit/world.h"

enum {
    CAPACITY = 12,
    HORIZON = 40,
    BEFORE = 2000, /* seconds that the clock may go back, in all */
    SECONDS = 6000,
    MOST_JOBS = 512,
    POOL_WITH_ITEMS = 1,
    KEPT_MS = 1000,
};

/* What a job's client does, and what it has been told. */
struct client_view {
    enum haste haste;
    int64_t latest_start; /* 0 until it is admitted */
    int64_t renewed_ms;
    int64_t ready_ms; /* when it was first told that it could start */
    bool was_told;
};

struct model {
    struct world world; /* first, so that a callback finds the model */
    struct rng rng;
    size_t pool_count;
    int64_t capacity[WORLD_POOLS][SECONDS];
    int64_t lasting[WORLD_POOLS][SECONDS];
    int64_t cut[WORLD_POOLS][SECONDS];
    struct client_view clients[MOST_JOBS]; /* by job */
    int64_t disturbed_ms;                  /* when answers were last held up, as by a restart */
    int64_t last_ready_ms;
    int64_t furthest_ms; /* that the clock has shown */
    int64_t named_job;   /* the only one that the present step may change */
    bool forcing;
    size_t *seen; /* by change, and then the starts that came early */
};

size_t model_second(int64_t time);

/* The world's `watch`. */
void model_check_change(struct world *world, const struct job *job, enum change change);
void model_check_state(const struct model *model);

/* Whether one of a job's options by stages could begin now, by brute force. */
bool model_could_start(const struct model *model, const struct job *job);

#endif
