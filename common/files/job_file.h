/*
 * Files of jobs, as people save them: one job, an array, JSON Lines, an instance or stream, or
 * CSV. Jobs are parsed one at a time, so memory follows the jobs and not their JSON.
 */
#ifndef FILES_JOB_FILE_H
#define FILES_JOB_FILE_H

#include "common/request/request.h"

struct job_entry {
    struct request request;
    struct when arrival; /* streams only */
    size_t line;
};

struct reservation {
    int64_t start;
    int64_t end;
    int64_t demand;
};

struct job_file {
    int64_t capacity; /* 0 unless the file states it */
    struct reservation *reserved;
    size_t reserved_count;
    struct job_entry *jobs;
    size_t job_count;
};

/* "-" is standard input. An error names the file, line and cause, and leaves nothing to free. */
bool job_file_read(const char *path, struct job_file *file, struct error *error);

/* The same for bytes in memory; `name` stands for the file in errors. */
bool job_file_parse(const char *name, const char *bytes, size_t size, struct job_file *file,
                    struct error *error);
void job_file_free(struct job_file *file);

#endif
