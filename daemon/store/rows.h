/* Jobs, events and windows to and from their rows, with writing beside reading. */
#ifndef STORE_ROWS_H
#define STORE_ROWS_H

#include "daemon/store/batch.h"
#include "daemon/store/sql.h"

#define JOB_FIXED_COLUMNS "client, pool, key, key_hash, fingerprint, submitted"
#define JOB_CHANGING_COLUMNS                                                                       \
    "release, deadline, decide_by, weight, weight_stated, volume, max_demand, stages, state, "     \
    "start, end, stage, decided, window_id, closed, reason, message, offer_start, offer_end, "     \
    "bottleneck_time, bottleneck_demand, bottleneck_free, clearing_weight"
#define JOB_COLUMNS JOB_FIXED_COLUMNS ", " JOB_CHANGING_COLUMNS ", id"

#define EVENT_COLUMNS "e.seq, e.time, e.type, e.job, e.state, e.start, e.end, e.stage, e.demand"

#define WINDOW_COLUMNS                                                                             \
    "id, pool, closed, jobs, admitted, rejected, weight, bound, optimal, algorithm, "              \
    "solve_seconds, reserve_price"

void job_row_write(struct sql *sql, const struct job *job, enum change change);
void event_row_write(struct sql *sql, const struct job_event *event);
void window_row_write(struct sql *sql, const struct window_record *window);

/* Each reads its columns. A value that cannot be right fails the connection as damage. */
struct job job_row_read(struct query *query);
struct job_event event_row_read(struct query *query);
struct window_record window_row_read(struct query *query);
void read_name(struct query *query, char name[NAME_SIZE]);

#endif
