/* What an operator decides about pools and clients, as far as planning needs it. */
#ifndef PLANNER_SETTINGS_H
#define PLANNER_SETTINGS_H

#include "common/base/error.h"
#include "daemon/planner/jobs/job.h"
#include "daemon/solver/solver.h"

struct pool_settings {
    char name[NAME_SIZE];
    char unit[NAME_SIZE]; /* a label; may be empty */
    int64_t capacity;
    int64_t window_ms;
    int64_t solve_ms;
    int64_t lead_ms;
    int64_t horizon;  /* seconds */
    int64_t patience; /* seconds; 0 for none, TIME_NEVER for the latest */
    enum algorithm algorithm;
    bool weight_by_area; /* the default weight is the job's area, not 1 */
    bool reserve_price;
};

/* In each, 0 means no limit. */
struct quota {
    char client[NAME_SIZE];
    double max_weight;
    int64_t max_pending;
    double max_share; /* of each pool's capacity, at any time */
};

struct planner_settings {
    struct pool_settings *pools;
    size_t pool_count;
    struct quota *quotas;
    size_t quota_count;
};

/* Everything but the capacity has a default. */
struct pool_settings pool_settings_default(const char *name);

/* The latest deadline that a job may have at this time. */
int64_t pool_horizon_end(const struct pool_settings *settings, int64_t now_ms);

/* Reads "none", "latest" or a duration. */
bool patience_parse(const char *text, int64_t *patience, struct error *error);

#endif
