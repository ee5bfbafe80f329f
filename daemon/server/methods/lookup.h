/* Finding the job that a call names: in the planner if it is live, else in the database. */
#ifndef METHODS_LOOKUP_H
#define METHODS_LOOKUP_H

#include "daemon/server/methods/methods.h"

/* Like a method: true if it has ended the call or will. `job` is NULL if there is none. */
typedef bool job_handler(struct call *call, const struct job *job, struct error *error);

/* Answers with the job as it is now, once that is stored. */
void answer_with_job(struct call *call, const struct job *job);

/* Reads "job", or "key" and "client". The number is 0 if the key is unknown. */
bool lookup_number(const struct call *call, json_object *params, int64_t *id, struct error *error);

/* NULL unless the job is live and the caller may see it. */
const struct job *lookup_live(const struct call *call, int64_t id);

/* Hands the job to `handle`, now or later. Another client's job is treated as none at all. */
bool lookup_job(struct call *call, int64_t id, job_handler *handle, struct error *error);

#endif
