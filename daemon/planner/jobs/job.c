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
    [REASON_ABANDONED] = "abandoned",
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
    copy.label = xstrdup(job->label);
    copy.source = xstrdup(job->source);
    copy.destination = xstrdup(job->destination);
    copy.terms.options = options_copy(&job->terms.options);
    if (job->verdict) {
        copy.verdict = xcopy(job->verdict, 1, sizeof *job->verdict);
        copy.verdict->message = xstrdup(job->verdict->message);
    }
    if (job->items) {
        copy.items = xcalloc(job_option(job)->uses.count, sizeof *copy.items);
        for (size_t i = 0; i < job_option(job)->uses.count; i++)
            copy.items[i] = words_copy(&job->items[i]);
    }
    return copy;
}

void job_drop_items(struct job *job)
{
    for (size_t i = 0; job->items && i < job_option(job)->uses.count; i++)
        words_free(&job->items[i]);
    free(job->items);
    job->items = NULL;
}

void job_free(struct job *job)
{
    job_drop_items(job);
    free(job->key);
    free(job->label);
    free(job->source);
    free(job->destination);
    options_free(&job->terms.options);
    verdict_free(job->verdict);
    *job = job_blank();
}

bool job_has_chosen(const struct job *job)
{
    return job->held.start != NO_TIME || (job->decided != NO_TIME && job->state != JOB_REJECTED);
}

struct words job_pools(const struct job *job)
{
    struct words pools = {0};
    for (size_t i = 0; i < job->terms.options.count; i++) {
        const struct uses *uses = &job->terms.options.items[i].uses;
        if (job_has_chosen(job) && i != job->option)
            continue;
        for (size_t use = 0; use < uses->count; use++)
            if (words_find(&pools, uses->items[use].pool) == pools.count)
                words_add(&pools, uses->items[use].pool);
    }
    return pools;
}

enum job_state job_state_after(enum job_state state, enum change change)
{
    static const struct {
        enum job_state from;
        enum change change;
        enum job_state to;
    } transitions[] = {
        {JOB_PENDING, CHANGE_SUBMITTED, JOB_PENDING},
        {JOB_PENDING, CHANGE_ADMITTED, JOB_ADMITTED},
        {JOB_PENDING, CHANGE_REJECTED, JOB_REJECTED},
        {JOB_PENDING, CHANGE_MODIFIED, JOB_PENDING},
        {JOB_PENDING, CHANGE_CANCELLED, JOB_CANCELLED},
        {JOB_ADMITTED, CHANGE_STARTED, JOB_RUNNING},
        {JOB_ADMITTED, CHANGE_MODIFIED, JOB_ADMITTED},
        {JOB_ADMITTED, CHANGE_MOVED, JOB_ADMITTED},
        {JOB_ADMITTED, CHANGE_CANCELLED, JOB_CANCELLED},
        {JOB_ADMITTED, CHANGE_REVOKED, JOB_REVOKED},
        {JOB_RUNNING, CHANGE_STAGE, JOB_RUNNING},
        {JOB_RUNNING, CHANGE_MODIFIED, JOB_RUNNING},
        {JOB_RUNNING, CHANGE_COMPLETED, JOB_COMPLETED},
        {JOB_RUNNING, CHANGE_CANCELLED, JOB_CANCELLED},
        {JOB_RUNNING, CHANGE_REVOKED, JOB_REVOKED},
    };
    for (size_t i = 0; i < COUNT_OF(transitions); i++)
        if (transitions[i].from == state && transitions[i].change == change)
            return transitions[i].to;
    return JOB_STATE_COUNT;
}

struct verdict *verdict_new(enum reason reason, char *message)
{
    struct verdict *verdict = xcalloc(1, sizeof *verdict);
    verdict->reason = reason;
    verdict->message = message;
    verdict->offer = NO_SPAN;
    verdict->bottleneck.time = NO_TIME;
    return verdict;
}

void verdict_free(struct verdict *verdict)
{
    if (verdict)
        free(verdict->message);
    free(verdict);
}
