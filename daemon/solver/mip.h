/*
 * The whole problem as an integer program, with one binary variable a task and start. A job by
 * volume also has its rate in each tick, which may rise only at its start.
 */
#ifndef SOLVER_MIP_H
#define SOLVER_MIP_H

#include "daemon/solver/problem.h"

struct mip_row {
    bool is_equality; /* else the sum is at most the limit */
    int64_t limit;
};

struct mip_entry {
    size_t row;
    int64_t coefficient;
};

/* A task's columns are neighbours, and its rates come in order of time. */
struct mip_column {
    size_t task;
    int64_t time;
    bool is_rate; /* from 0 to max_demand; else a start, which is 0 or 1 and earns the weight */
    size_t first_entry;
    size_t entry_count;
};

struct mip {
    struct mip_row *rows;
    size_t row_count;
    size_t rows_allocated;
    struct mip_column *columns;
    size_t column_count;
    struct mip_entry *entries;
    size_t entry_count;
    size_t entries_allocated;
};

/* Fails, with nothing to free, if the program would have more than about `most` entries. */
bool mip_init(struct mip *mip, const struct problem *problem, size_t most);
void mip_free(struct mip *mip);

#endif
