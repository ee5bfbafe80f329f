#include "daemon/sim/replay/fate.h"

#include <assert.h>
#include <stdlib.h>

#include "common/base/alloc.h"

void fates_free(struct fate *fates, const struct workload *workload)
{
    for (size_t i = 0; fates && i < workload->instance.job_count; i++)
        placement_free(&fates[i].placement);
    free(fates);
}

int64_t fate_finish(const struct workload *workload, size_t job, const struct fate *fate)
{
    assert(fate->placement.admitted);
    int64_t end = placement_end(&fate->placement, &workload->instance.jobs[job]);
    int64_t runs_for = workload->file.jobs[job].runs_for;
    return runs_for ? min64(end, fate->placement.start + runs_for) : end;
}

struct ranked *arrivals_in_order(const struct workload *workload)
{
    size_t count = workload->instance.job_count;
    struct ranked *arrivals = xcalloc(count, sizeof *arrivals);
    for (size_t i = 0; i < count; i++)
        arrivals[i] = (struct ranked){(uint64_t)workload_arrival(workload, i), i};
    order_sort(arrivals, count);
    return arrivals;
}

void finishes_add(struct finishes *finishes, int64_t time, size_t job)
{
    finishes->items =
        xgrow(finishes->items, &finishes->allocated, finishes->count + 1, sizeof *finishes->items);
    size_t place = finishes->count++;
    for (; place > 0 && (int64_t)finishes->items[place - 1].key <= time; place--)
        finishes->items[place] = finishes->items[place - 1];
    finishes->items[place] = (struct ranked){(uint64_t)time, job};
}

int64_t finishes_next(const struct finishes *finishes)
{
    return finishes->count ? (int64_t)finishes->items[finishes->count - 1].key : TIME_NEVER;
}

bool finishes_take(struct finishes *finishes, int64_t time, size_t *job)
{
    if (!finishes->count || finishes_next(finishes) > time)
        return false;
    *job = finishes->items[--finishes->count].index;
    return true;
}
