/* An instance or stream that owns its jobs, read from a file or generated. Times count from 0. */
#ifndef INPUT_WORKLOAD_H
#define INPUT_WORKLOAD_H

#include "common/files/job_file.h"
#include "daemon/solver/solver.h"

struct workload {
    struct job_file file;     /* as stated, except that every job has a key */
    struct instance instance; /* the same jobs with defaults filled in; borrows their stages */
};

/*
 * `capacity` overrides the file's, unless it is 0. "-" is standard input. A job with no release
 * is released at its arrival, or else at 0.
 */
bool workload_read(const char *path, int64_t capacity, struct workload *workload,
                   struct error *error);

/* Takes over `*file`, even on failure. `name` stands for it in errors. */
bool workload_adopt(const char *name, struct job_file *file, int64_t capacity,
                    struct workload *workload, struct error *error);
void workload_free(struct workload *workload);

static inline const char *workload_key(const struct workload *workload, size_t index)
{
    return workload->file.jobs[index].request.key;
}

#endif
