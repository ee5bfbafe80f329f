#include "daemon/planner/jobs/admit.h"

#include "daemon/planner/pools/pools.h"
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

void reject_job(struct planner *planner, struct live_job *live, struct verdict *verdict,
                int64_t window, int64_t now_ms)
{
    live->job.window = window;
    live_close(planner, live, CHANGE_REJECTED, verdict, now_ms);
}
