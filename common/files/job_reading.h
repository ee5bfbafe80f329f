/* What job_file.c shares with the readers of its two forms. */
#ifndef FILES_JOB_FORMS_H
#define FILES_JOB_FORMS_H

#include "common/files/job_file.h"

struct job_reading {
    struct job_file *file;
    size_t allocated;
    size_t line; /* of the job being read; after a failure, of the fault */
    struct error *error;
};

/* Appends a job that is in protocol form, but may also have an arrival. */
bool job_reading_add(struct job_reading *reading, json_object *job);

/* `text` is decoded and NUL-terminated. */
bool job_json_read(struct job_reading *reading, const char *text, size_t size);
bool job_csv_read(struct job_reading *reading, const char *text);

#endif
