#include "daemon/solver/audit.h"

#include <stdio.h>

#include "common/base/invariant.h"
#include "daemon/solver/check.h"
#include "daemon/solver/model/problem.h"

static void report_bug(const struct instance *instance, struct solution *solution, const char *what,
                       const char *detail)
{
    snprintf(solution->trouble, sizeof solution->trouble, "%s: %s", what, detail);
    bug_found(solution->trouble);
    solution->optimal = false;
    solution->bound = 0;
    for (size_t i = 0; i < instance->job_count; i++)
        solution->bound += options_heaviest(&instance->jobs[i].options);
}

bool audit_solution(const struct instance *instance, struct solution *solution)
{
    const char *fault = check_schedule(instance, solution->placements);
    solution->weight = 0;
    for (size_t i = 0; i < solution->count; i++) {
        struct placement *placement = &solution->placements[i];
        if (fault)
            placement_free(placement);
        if (placement->admitted)
            solution->weight += placement_option(placement, &instance->jobs[i])->weight;
    }
    if (fault)
        report_bug(instance, solution, "the checker refused a plan", fault);
    else if (!(solution->bound >= solution->weight * (1 - WEIGHT_TOLERANCE)))
        report_bug(instance, solution, "a bound was wrong", "it is below the weight of the plan");
    return !fault;
}
