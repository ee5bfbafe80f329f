/* A cluster's log of the jobs that it ran, whatever its format, and the stream that it stands for.
 */
#ifndef INPUT_LOG_H
#define INPUT_LOG_H

#include "common/files/job_file.h"

/* Times are in seconds. A number that the log does not give is negative. */
struct log_row {
    char *id; /* may be NULL */
    size_t line;
    double submitted;
    double run_time;
    double requested_time;
    double processors;
    bool is_part; /* one of the runs of a job that was interrupted */
};

/* How many rows did not become jobs, and why. */
struct skipped {
    size_t empty;   /* they have no time or no demand */
    size_t repeats; /* they are steps, parts or copies of a job that another row stands for */
    size_t malformed;
    size_t first_malformed_line;
};

/* Zeroed, it is empty. */
struct log {
    struct log_row *rows;
    size_t count;
    size_t allocated;
    int64_t capacity; /* 0 unless the log states it */
    struct skipped skipped;
};

enum log_weights {
    LOG_WEIGHT_AREA,
    LOG_WEIGHT_ONE,
    LOG_WEIGHT_RANDOM, /* the area times a factor from 1/4 to 4 */
};

/* What a log lacks. A job's deadline is its arrival + stretch * the time that it books + slack. */
struct log_settings {
    double stretch;
    double slack; /* seconds */
    double speedup;
    bool books_requested; /* a job books the time that it asked for, and not its run time */
    enum log_weights weights;
    uint64_t seed;
};

/* Takes over the row's id. */
void log_add(struct log *log, struct log_row row);
void log_skip_malformed(struct log *log, size_t line);

/* Counts the rows that it passes over in `log->skipped`. Fails if no job is left. */
bool log_to_stream(struct log *log, const struct log_settings *settings, struct job_file *file,
                   struct error *error);
void log_free(struct log *log);

#endif
