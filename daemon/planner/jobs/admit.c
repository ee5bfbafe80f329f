#include "daemon/planner/jobs/admit.h"

#include "daemon/planner/clients/limits.h"
#include "daemon/solver/check.h"

bool admit_check(const struct planner *planner, struct terms *terms,
                 const struct placement *placement)
{
    struct instance alone = {.free = (struct profile **)pools_room(planner->pools, NULL).free,
                             .resource_count = pools_resource_count(planner->pools),
                             .jobs = terms,
                             .job_count = 1};
    return placement->admitted && placement_option(placement, terms)->weight > 0 &&
           !check_schedule(&alone, placement);
}

const struct job *admit_job(struct planner *planner, struct live_job *live,
                            const struct placement *placement, int64_t window, int64_t now_ms)
{
    struct verdict *verdict = limits_refuse_admission(
        live->account, placement_option(placement, &live->job.terms)->weight, now_ms / 1000);
    if (verdict)
        return reject_job(planner, live, verdict, window, now_ms);
    live_admit(planner, live, placement, window, now_ms);
    return &live->job;
}

const struct job *reject_job(struct planner *planner, struct live_job *live,
                             struct verdict *verdict, int64_t window, int64_t now_ms)
{
    live->job.window = window;
    return live_close(planner, live, CHANGE_REJECTED, verdict, now_ms);
}
