/* Finding a place for the changed terms of a job that has a promise. */
#ifndef REQUESTS_REFIT_H
#define REQUESTS_REFIT_H

#include "common/base/error.h"
#include "common/timeline/room.h"
#include "daemon/planner/jobs/job.h"

struct refit {
    struct room room;   /* without the job's own promise */
    struct terms terms; /* the changed job's, from the earliest start that can be planned */
    const struct job *old;
    int64_t now;
    int64_t horizon_end;
    bool must_stay; /* at its start */
};

/*
 * Sets the changed job's option, start and stages. An admitted job keeps its start if it can, and a
 * running one always does. Fails with ERROR_DOES_NOT_FIT, leaving the job as it was given.
 */
bool refit_job(const struct refit *refit, struct job *changed, struct error *error);

/* Consumes the verdict, and fails with its message. */
bool refit_refuse(struct verdict *verdict, struct error *error);

#endif
