/* Reading a job from one of the daemon's replies. The caller frees whatever is not const. */
#ifndef JOBS_JOB_REPLY_H
#define JOBS_JOB_REPLY_H

#include "client/lib/admit.h"
#include "common/model/uses.h"

/* The key that `run` makes up is this prefix and this many hexadecimal digits. */
#define RUN_KEY_PREFIX "run-"
#define RUN_KEY_DIGITS 24

/* Admitted or running; and either of those or pending. */
bool job_has_promise(const struct admit_value *job);
bool job_is_live(const struct admit_value *job);

/* When a job that is over came to be so, or 0 if the reply does not tell. */
int64_t job_closed(const struct admit_value *job);

/* At least one. A job by volume has no stages until it is admitted. */
struct uses job_uses(const struct admit_value *job);

/* The array of the items that a running job holds in one of those uses, or NULL. */
const struct admit_value *job_items(const struct admit_value *job, size_t use);

/* The first `most` texts of an array, parted by commas. */
char *join_names(const struct admit_value *array, size_t most);

/* The same for people, with a run of numbers as a range: "0-3,6". */
char *items_text(const struct admit_value *items);

/* "gpu,memory" */
char *uses_pools_text(const struct uses *uses);

/* Whether all pools get the same demand, so that a stage can be written with one number. */
bool uses_are_alike(const struct uses *uses);

/* One stage's "90" or "pause", or with `by_pool` "gpu=4,memory=64Gi". */
char *uses_demands_text(const struct uses *uses, bool by_pool, size_t stage);

/* "10m:90 20m:60", or with `by_pool` "1h:gpu=4,memory=64Gi". It stops after `most` stages. */
char *uses_stages_text(const struct uses *uses, bool by_pool, size_t most);

/* The stages in their shorter form, or "40T at up to 10G" if there are none yet. */
char *job_shape_text(const struct admit_value *job, size_t most);

/* The job's pools, or "ams to zrh" for a path. */
char *job_place_text(const struct admit_value *job);

/* What people know the job by: its label, and its key unless `run` made that up. May be empty. */
char *job_name_text(const struct admit_value *job);

/* The exit status that an answer stands for. NULL stands for a failure. */
int job_status(const struct admit_value *job);

/* Of two exit statuses: a failure outweighs a rejection. */
int worse_status(int a, int b);

#endif
