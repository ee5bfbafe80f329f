/* What an operator decides about pools and clients, as far as planning needs it. */
#ifndef PLANNER_SETTINGS_H
#define PLANNER_SETTINGS_H

#include "common/request/shape.h"
#include "daemon/planner/jobs/job.h"
#include "daemon/solver/solver.h"

#define PATIENCE_AT_ONCE INT64_C(-1)
#define ITEMS_MAX 4096 /* in one pool */

/* The nodes that a pool joins. Both are empty in a pool that is no link. */
struct link {
    char from[NAME_SIZE];
    char to[NAME_SIZE];
    bool one_way;
};

struct pool_settings {
    char name[NAME_SIZE];
    char unit[NAME_SIZE]; /* a label; may be empty */
    int64_t capacity;
    int64_t window_ms;
    int64_t solve_ms;
    int64_t lead_ms;
    int64_t horizon;  /* seconds */
    int64_t patience; /* seconds; 0 for none, TIME_NEVER for the latest, or PATIENCE_AT_ONCE */
    enum algorithm algorithm;
    bool weight_by_area; /* the default weight is the job's area in its first pool, not 1 */
    bool reserve_price;
    struct link link;
    struct words items; /* none, or a name for each unit */
};

/* The most weight that a client may have admitted in any period of this many seconds. */
struct weight_budget {
    double weight;
    int64_t period;
};

/* In each, 0 means no limit. */
struct quota {
    char client[NAME_SIZE];
    double max_weight;
    int64_t max_pending;
    int64_t max_live;
    int64_t max_duration; /* of one job, in seconds */
    double max_share;     /* of each pool's capacity, at any time */
    struct weight_budget weight_budget;
};

/* What keeps the daemon itself from being swamped. In each, 0 means no limit. */
struct planner_limits {
    struct size_limits size;
    int64_t max_pending;
    int64_t max_client_memory; /* bytes, for each client's live jobs and kept keys */
};

struct planner_settings {
    struct pool_settings *pools;
    size_t pool_count;
    struct quota *quotas;
    size_t quota_count;
    struct planner_limits limits;
};

/* Everything but the capacity has a default. */
struct pool_settings pool_settings_default(const char *name);

/* Takes a missing capacity from the items. Fails if there is none, or if the two disagree. */
bool pool_settings_complete(struct pool_settings *settings, struct error *error);

/* Reads "none", "at_once", "latest" or a duration. */
bool patience_parse(const char *text, int64_t *patience, struct error *error);

/* Reads "ams fra", or "ams > fra" for one way. */
bool link_parse(const char *text, struct link *link, struct error *error);

/* Reads names and ranges, such as "0-3 spare". The caller frees `*items`, even on failure. */
bool items_parse(const char *text, struct words *items, struct error *error);

/* Reads "1000/7d". */
bool weight_budget_parse(const char *text, struct weight_budget *budget, struct error *error);

#endif
