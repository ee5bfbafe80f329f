/* What a job with a promise holds at this moment by the clock, and how commands are told. */
#ifndef RUN_HOLDING_H
#define RUN_HOLDING_H

#include "client/ctl/usage/options.h"

struct current_stage {
    size_t index;
    int64_t end;
};

/* The first stage before the job's start, and the last one after its end. */
struct current_stage holding_stage(const struct admit_value *job);

/* False if the stage needs items of a pool, and the daemon has not said which. */
bool holding_is_known(const struct invocation *call, const struct admit_value *job);

/* The stage, its demands and its items as a text to compare. The caller frees it. */
char *holding_summary(const struct admit_value *job);

/* Sets the ADMIT_ variables that describe the job and its stage. */
void holding_export(const struct admit_value *job);

#endif
