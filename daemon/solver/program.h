/*
 * An instance as an integer program. It has one variable, 0 or 1, for each start of each option of
 * each job. An option by volume also has its rate in each second, which may rise only at its start.
 */
#ifndef SOLVER_PROGRAM_H
#define SOLVER_PROGRAM_H

#include "daemon/solver/solver.h"

/* A row may have no entries. */
struct program_row {
    bool is_equality; /* else the sum is at most the limit */
    int64_t limit;
};

struct program_entry {
    size_t row;
    int64_t coefficient;
};

/* An option's columns are neighbours, and its rates come in order of time. */
struct program_column {
    size_t job;
    size_t option;
    int64_t time;
    bool is_rate;  /* else it is a start */
    int64_t most;  /* it takes whole values from 0 to this, which the rows imply too */
    double weight; /* in the objective, which is maximised; 0 for a rate */
    size_t first_entry;
    size_t entry_count;
};

struct program {
    struct program_row *rows;
    size_t row_count;
    struct program_column *columns;
    size_t column_count;
    struct program_entry *entries;
    size_t entry_count;
};

/* Fails, with nothing to free, if the program would have more than about `most_entries`. */
bool program_init(struct program *program, const struct instance *instance, size_t most_entries);
void program_free(struct program *program);

#endif
