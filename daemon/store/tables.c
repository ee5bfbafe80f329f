#include "daemon/store/tables.h"

#include "common/base/alloc.h"
#include "daemon/planner/pools/capacity.h"

#define NEVER_NULL INT64_MIN

/* A column has the name and the type of its member. */
#define TYPE_OF(member)                                                                            \
    _Generic(member, int64_t : VALUE_INT, double : VALUE_REAL, default : VALUE_TEXT)
#define COLUMN(row, member, part, absent)                                                          \
    {                                                                                              \
        "\"" #member "\"", offsetof(struct row, member), TYPE_OF((struct row){0}.member), part,    \
            absent                                                                                 \
    }
#define JOB(member, part, absent) COLUMN(job_row, member, PART_##part, absent)
#define OPTIONAL(row, member, absent) COLUMN(row, member, ALL_PARTS, absent)
#define PLAIN(row, member) OPTIONAL(row, member, NEVER_NULL)
#define TABLE(name, row, columns)                                                                  \
    {                                                                                              \
        name, sizeof(struct row), columns, COUNT_OF(columns)                                       \
    }

static const struct column job_columns[] = {
    JOB(id, IDENTITY, NEVER_NULL),
    JOB(client, IDENTITY, NEVER_NULL),
    JOB(key, IDENTITY, 0),
    JOB(key_hash, IDENTITY, 0),
    JOB(fingerprint, IDENTITY, 0),
    JOB(submitted, IDENTITY, NEVER_NULL),

    JOB(pool, TERMS, NEVER_NULL),
    JOB(release, TERMS, NEVER_NULL),
    JOB(deadline, TERMS, NEVER_NULL),
    JOB(decide_by, TERMS, NO_TIME),
    JOB(released_on_arrival, TERMS, 0),
    JOB(weight, TERMS, NEVER_NULL),
    JOB(weight_stated, TERMS, NEVER_NULL),
    JOB(volume, TERMS, 0),
    JOB(max_demand, TERMS, 0),
    JOB(stages, TERMS, NEVER_NULL),

    JOB(form, EXTRAS, 0),
    JOB(options, EXTRAS, 0),
    JOB(option, EXTRAS, 0),
    JOB(pools, EXTRAS, 0),
    JOB(label, EXTRAS, 0),
    JOB(keepalive, EXTRAS, 0),
    JOB(source, EXTRAS, 0),
    JOB(destination, EXTRAS, 0),

    JOB(state, PROGRESS, NEVER_NULL),
    JOB(start, PROGRESS, NO_TIME),
    JOB(end, PROGRESS, NO_TIME),
    JOB(stage, PROGRESS, NEVER_NULL),
    JOB(decided, PROGRESS, NO_TIME),
    JOB(window_id, PROGRESS, 0),

    JOB(items, ITEMS, 0),

    JOB(closed, ENDING, NO_TIME),
    JOB(reason, ENDING, 0),
    JOB(message, ENDING, 0),
    JOB(offer_start, ENDING, NO_TIME),
    JOB(offer_end, ENDING, NO_TIME),
    JOB(offered_option, ENDING, 0),
    JOB(bottleneck_time, ENDING, NO_TIME),
    JOB(bottleneck_demand, ENDING, 0),
    JOB(bottleneck_free, ENDING, 0),
    JOB(bottleneck_pool, ENDING, 0),
    JOB(clearing_weight, ENDING, NEVER_NULL),
};

_Static_assert(COUNT_OF(job_columns) <= COLUMNS_MAX, "jobs have the most columns");

static const struct column event_columns[] = {
    PLAIN(event_row, seq),
    PLAIN(event_row, time),
    PLAIN(event_row, type),
    PLAIN(event_row, job),
    PLAIN(event_row, state),
    OPTIONAL(event_row, start, NO_TIME),
    OPTIONAL(event_row, end, NO_TIME),
    OPTIONAL(event_row, stage, 0),
    OPTIONAL(event_row, demand, 0),
    OPTIONAL(event_row, pools, 0),
};

static const struct column window_columns[] = {
    PLAIN(window_row, id),
    PLAIN(window_row, pool),
    OPTIONAL(window_row, pools, 0),
    PLAIN(window_row, closed),
    PLAIN(window_row, jobs),
    PLAIN(window_row, admitted),
    PLAIN(window_row, rejected),
    PLAIN(window_row, weight),
    PLAIN(window_row, bound),
    PLAIN(window_row, optimal),
    PLAIN(window_row, algorithm),
    PLAIN(window_row, solve_seconds),
    PLAIN(window_row, reserve_price),
};

static const struct column pool_columns[] = {
    PLAIN(pool_row, name),
    PLAIN(pool_row, configured_capacity),
};

static const struct column step_columns[] = {
    PLAIN(step_row, pool),
    PLAIN(step_row, start),
    PLAIN(step_row, capacity),
    PLAIN(step_row, lasting_capacity),
    OPTIONAL(step_row, ceiling, NO_CEILING),
};

static const struct column price_columns[] = {
    PLAIN(price_row, job),
    PLAIN(price_row, area),
};

static const struct column spending_columns[] = {
    PLAIN(spending_row, time),
    PLAIN(spending_row, client),
    PLAIN(spending_row, weight),
    PLAIN(spending_row, expires),
};

const struct table job_table = TABLE("jobs", job_row, job_columns);
const struct table event_table = TABLE("events", event_row, event_columns);
const struct table window_table = TABLE("windows", window_row, window_columns);
const struct table pool_table = TABLE("pools", pool_row, pool_columns);
const struct table step_table = TABLE("capacity_steps", step_row, step_columns);
const struct table price_table = TABLE("price_samples", price_row, price_columns);
const struct table spending_table = TABLE("spendings", spending_row, spending_columns);
