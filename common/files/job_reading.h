/* A job file that is being read. The readers of JSON and of CSV both add their jobs to it. */
#ifndef FILES_JOB_READING_H
#define FILES_JOB_READING_H

#include "common/files/job_file.h"
#include "common/text/numerals.h"

struct job_reading {
    const struct job_file_rules *rules;
    bool is_csv;
    struct decimal_marks marks; /* of a CSV file */
    struct job_file *file;
    size_t allocated;
    size_t line; /* of the job being read; after a failure, of the fault */
    struct error *error;
};

/* Whether the rules name this column or field, whose name has been tidied. */
bool job_reading_ignores(const struct job_reading *reading, const char *name);

/* Appends a job, whose fields may be as people type them. It may remove fields from `job`. */
bool job_reading_add(struct job_reading *reading, json_object *job);

#endif
