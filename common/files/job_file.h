/*
 * Files of jobs, as people save them: one job, an array, JSON Lines, an instance or stream, or
 * CSV. Jobs are parsed one at a time, so memory follows the jobs and not their JSON.
 */
#ifndef FILES_JOB_FILE_H
#define FILES_JOB_FILE_H

#include "common/files/job_units.h"
#include "common/request/request.h"

struct job_entry {
    struct request request;
    struct when arrival; /* in a stream, when the job is submitted */
    int64_t runs_for; /* in a stream, the seconds from its start to its finish; 0 if not stated */
    size_t line;
};

struct reservation {
    int64_t start;
    int64_t end;
    int64_t demand;
    char pool[NAME_SIZE]; /* empty if not stated */
};

struct pool_capacity {
    char name[NAME_SIZE];
    int64_t capacity;
};

struct job_file {
    /* A file states a capacity, or pools with distinct names, or neither. The rest is 0. */
    int64_t capacity;
    struct pool_capacity *pools;
    size_t pool_count;

    struct reservation *reserved;
    size_t reserved_count;
    struct job_entry *jobs;
    size_t job_count;
    size_t skipped; /* rows of a listing that show no stages and no volume */
};

/* What a time that is a bare number counts from. */
enum time_base {
    TIMES_FROM_ZERO,   /* as in admitsim; a spreadsheet's numbers for dates are refused */
    TIMES_FROM_1970,   /* a number that would lie before the year 2000 is refused */
    TIMES_FROM_ORIGIN, /* the user has said what they count from, so none is refused */
};

struct job_file_rules {
    enum time_base times;
    int64_t now_ms;              /* which decides the day of a clock time such as 06:00 */
    const char *ignored_columns; /* names of columns or fields, parted by commas; may be NULL */
    bool reads_listings;         /* take the output of `admitctl list --csv` as a stream */
    struct unit_lookup units;
};

/* "-" is standard input. An error names the file, line and cause, and leaves nothing to free. */
bool job_file_read(const char *path, const struct job_file_rules *rules, struct job_file *file,
                   struct error *error);

/* The same for bytes in memory; `name` stands for the file in errors. */
bool job_file_parse(const char *name, const char *bytes, size_t size,
                    const struct job_file_rules *rules, struct job_file *file, struct error *error);
void job_file_free(struct job_file *file);

#endif
