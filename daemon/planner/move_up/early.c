#include "daemon/planner/move_up/early.h"

#include "daemon/planner/clients/limits.h"

/* A new pour may have this many stages more than the promised one, which passed the limits. */
enum {
    EARLY_STAGES_MOST = 16
};

/* A release of "now" is rounded up, though the second that the job came in would do as well. */
int64_t early_release(const struct job *job)
{
    return job->terms.release - job->released_on_arrival;
}

/* Until the job's own promise begins, the ledger alone must hold each first stage. */
static bool first_stage_fits(const struct room *room, const struct job_option *option, int64_t now,
                             int64_t promised)
{
    for (size_t i = 0; i < option->uses.count; i++) {
        const struct use *use = &option->uses.items[i];
        struct stage first = option->volume ? (struct stage){1, 1} : use->stages.items[0];
        int64_t end = min64(now + first.duration, promised);
        --*room->effort;
        if (first.demand > 0 &&
            profile_first_below(room->free[use->resource], now, end, first.demand) < end)
            return false;
    }
    return true;
}

bool early_start_is_likely(const struct pools *pools, const struct job *job, int64_t now,
                           int64_t *effort)
{
    struct room room = pools_room(pools, effort);
    for (size_t i = 0; i < job->terms.options.count; i++)
        if (job->terms.options.items[i].weight == job_option(job)->weight &&
            first_stage_fits(&room, &job->terms.options.items[i], now, job->held.start))
            return true;
    return false;
}

/* The whole volume is poured after the extra seconds, at a rate that they too can hold. */
static bool pour_early(struct pools *pools, const struct live_job *live, struct job_option *option,
                       int64_t now, int seconds, int64_t *effort)
{
    const struct job *job = &live->job;
    pools_give_back(pools, live->account, &job_option(job)->uses, job->held.start);
    struct room room = pools_room(pools, effort);
    for (int64_t time = now; time < now + seconds; time++)
        for (size_t i = 0; i < option->uses.count; i++)
            option->max_demand = min64(option->max_demand,
                                       profile_at(room.free[option->uses.items[i].resource], time));
    struct stages poured;
    bool fits = room_pour(&room, option, now + seconds, job->held.end, &poured);
    pools_take(pools, live->account, &job_option(job)->uses, job->held.start);
    fits = fits && poured.count <= EARLY_STAGES_MOST + job_first_use(job)->stages.count;
    if (fits)
        option_adopt_pour(option, &poured);
    stages_free(&poured);
    return fits;
}

/* `option` is a copy with the uses of shares, which this changes. */
static bool try_option(struct pools *pools, const struct live_job *live, struct job_option *option,
                       int64_t now, int seconds, struct early_start *early, int64_t *effort)
{
    const struct job *job = &live->job;
    if (option->volume && !pour_early(pools, live, option, now, seconds, effort))
        return false;
    if (now + seconds + uses_length(&option->uses) > job->held.end)
        return false;
    struct uses in_pools = {option->uses.items, job->terms.options.items[early->option].uses.count};
    early->uses = uses_copy(&in_pools);
    for (int i = 0; i < seconds; i++)
        uses_widen(&early->uses);
    early->extra = uses_beyond(&early->uses, now, &job_option(job)->uses, job->held.start);

    struct uses needed = uses_copy(&early->extra);
    pools_add_shares(pools, live->account, &needed);
    struct room room = pools_room(pools, effort);
    bool fits = room_fits(&room, &needed, now);
    uses_free(&needed);
    if (!fits)
        early_start_free(early);
    return fits;
}

/* The promised option comes first, and stands even if the client's limits have fallen since. */
bool early_start_find(struct pools *pools, const struct live_job *live, int64_t now, int seconds,
                      struct early_start *early, int64_t *effort)
{
    const struct job *job = &live->job;
    struct terms terms = limits_terms(pools, live->account, job, now);
    bool found = false;
    *effort -= (int64_t)options_size(&terms.options);
    for (size_t i = 0; !found && i < terms.options.count; i++) {
        *early = (struct early_start){.option = (job->option + i) % terms.options.count};
        struct job_option *option = &terms.options.items[early->option];
        found = (i == 0 || option->weight == job_option(job)->weight) &&
                try_option(pools, live, option, now, seconds, early, effort);
    }
    options_free(&terms.options);
    return found;
}

void early_start_free(struct early_start *early)
{
    uses_free(&early->uses);
    uses_free(&early->extra);
}
