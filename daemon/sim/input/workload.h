/* The jobs and pools of a file, in the form that the solver takes. Times count from 0. */
#ifndef INPUT_WORKLOAD_H
#define INPUT_WORKLOAD_H

#include "daemon/sim/input/pools.h"
#include "daemon/solver/solver.h"

/* Times from this one on, which is in 2001, are dates: no file that counts from 0 lasts 31 years.
 */
#define FIRST_DATE INT64_C(1000000000)

struct workload {
    struct job_file file; /* as stated, except that every job has a key and every pool a name */

    /*
     * The same jobs with defaults filled in. Its resources are the file's pools. A job with no
     * release is released at its arrival, or else at 0.
     */
    struct instance instance;
};

/* How admitsim reads a job file. `ignored_columns` may be NULL. */
struct job_file_rules workload_rules(const char *ignored_columns);

/* Takes over `*file`, even on failure. `name` stands for it in errors. */
bool workload_adopt(const char *name, struct job_file *file, const struct capacities *capacities,
                    struct workload *workload, struct error *error);
void workload_free(struct workload *workload);

/* Frees an instance that owns its jobs and what is free in its resources. */
void instance_free(struct instance *instance);

static inline const char *workload_key(const struct workload *workload, size_t job)
{
    return workload->file.jobs[job].request.key;
}

/* What a picture calls a job. */
static inline const char *workload_name(const struct workload *workload, size_t job)
{
    const struct request *request = &workload->file.jobs[job].request;
    return request->label ? request->label : request->key;
}

/* A job arrives at its release, unless the file says when. */
int64_t workload_arrival(const struct workload *workload, size_t job);

/* Writes a job's key and state, and its placement if it is admitted, into an object that is open.
 */
void workload_write_placement(struct json_writer *writer, const struct workload *workload,
                              size_t job, const struct placement *placement);

#endif
