#include "daemon/planner/jobs/job.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"

const char *const job_state_names[JOB_STATE_COUNT] = {
    [JOB_PENDING] = "pending",     [JOB_ADMITTED] = "admitted", [JOB_RUNNING] = "running",
    [JOB_COMPLETED] = "completed", [JOB_REJECTED] = "rejected", [JOB_CANCELLED] = "cancelled",
    [JOB_REVOKED] = "revoked",
};

const char *const reason_names[REASON_COUNT] = {
    [REASON_EXCEEDS_CAPACITY] = "exceeds_capacity",
    [REASON_WINDOW_TOO_SHORT] = "window_too_short",
    [REASON_NO_CAPACITY] = "no_capacity",
    [REASON_OUTWEIGHED] = "outweighed",
    [REASON_BELOW_RESERVE_PRICE] = "below_reserve_price",
    [REASON_OVER_QUOTA] = "over_quota",
    [REASON_CAPACITY_REDUCED] = "capacity_reduced",
    [REASON_POOL_REMOVED] = "pool_removed",
};

const char *const change_names[CHANGE_COUNT] = {
    [CHANGE_SUBMITTED] = "submitted", [CHANGE_ADMITTED] = "admitted",
    [CHANGE_REJECTED] = "rejected",   [CHANGE_STARTED] = "started",
    [CHANGE_STAGE] = "stage",         [CHANGE_COMPLETED] = "completed",
    [CHANGE_CANCELLED] = "cancelled", [CHANGE_MODIFIED] = "modified",
    [CHANGE_MOVED] = "moved",         [CHANGE_REVOKED] = "revoked",
};

int name_index(const char *const *names, int count, const char *name)
{
    for (int i = 0; name && i < count; i++)
        if (strcmp(names[i], name) == 0)
            return i;
    return -1;
}

struct job job_blank(void)
{
    return (struct job){.decide_by = NO_TIME,
                        .held = NO_SPAN,
                        .decided = NO_TIME,
                        .closed = NO_TIME,
                        .tentative = NO_SPAN};
}

struct job job_copy(const struct job *job)
{
    struct job copy = *job;
    copy.key = xstrdup(job->key);
    copy.stages = stages_copy(&job->stages);
    if (job->verdict) {
        copy.verdict = xcopy(job->verdict, 1, sizeof *job->verdict);
        copy.verdict->message = xstrdup(job->verdict->message);
    }
    return copy;
}

void job_free(struct job *job)
{
    free(job->key);
    stages_free(&job->stages);
    verdict_free(job->verdict);
    *job = job_blank();
}

struct shape job_shape(const struct job *job)
{
    if (job->volume)
        return (struct shape){.volume = job->volume, .max_demand = job->max_demand};
    return (struct shape){.stages = job->stages};
}

struct verdict *verdict_new(enum reason reason, char *message)
{
    struct verdict *verdict = xcalloc(1, sizeof *verdict);
    *verdict = (struct verdict){reason, message, NO_SPAN, {.time = NO_TIME}, 0};
    return verdict;
}

void verdict_free(struct verdict *verdict)
{
    if (verdict)
        free(verdict->message);
    free(verdict);
}

void name_copy(char destination[NAME_SIZE], const char *name)
{
    size_t length = strnlen(name, NAME_SIZE - 1);
    memcpy(destination, name, length);
    destination[length] = '\0';
}
