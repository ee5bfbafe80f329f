#include "daemon/sim/replay/figures.h"

#include <stdlib.h>

#include "common/base/alloc.h"

static void measure_answers(const struct workload *workload, const struct fate *fates,
                            struct figures *figures)
{
    size_t count = workload->instance.job_count;
    for (size_t i = 0; i < count; i++) {
        int64_t answer = fates[i].decided - workload_arrival(workload, i);
        figures->mean_answer += (double)answer / (double)count;
        figures->longest_answer = max64(figures->longest_answer, answer);
    }
}

static void measure_admitted(const struct workload *workload, const struct fate *fates,
                             struct figures *figures)
{
    struct ranked *waits = xcalloc(workload->instance.job_count, sizeof *waits);
    size_t count = 0;
    double total = 0;
    for (size_t i = 0; i < workload->instance.job_count; i++) {
        const struct terms *job = &workload->instance.jobs[i];
        const struct placement *placement = &fates[i].placement;
        if (!placement->admitted)
            continue;
        figures->weight += placement_option(placement, job)->weight;
        waits[count++].key = (uint64_t)(placement->start - job->release);
        total += (double)(placement->start - job->release);
    }
    order_sort(waits, count);
    figures->admitted = (int64_t)count;
    if (count) {
        figures->mean_wait = total / (double)count;
        figures->p99_wait = (int64_t)waits[count * 99 / 100].key;
        figures->longest_wait = (int64_t)waits[count - 1].key;
    }
    free(waits);
}

/* Adds the area that a job used before it finished to that of each of its pools. */
static void add_areas(const struct workload *workload, size_t index, const struct fate *fate,
                      double *areas)
{
    const struct terms *job = &workload->instance.jobs[index];
    const struct uses *uses = &placement_option(&fate->placement, job)->uses;
    int64_t seconds = fate_finish(workload, index, fate) - fate->placement.start;
    for (size_t i = 0; i < uses->count; i++) {
        struct stages ran = stages_cut(placement_stages(&fate->placement, job, i), 0, seconds);
        areas[uses->items[i].resource] += stages_area(&ran);
        stages_free(&ran);
    }
}

static void measure_utilisation(const struct workload *workload, const struct fate *fates,
                                struct figures *figures)
{
    const struct job_file *file = &workload->file;
    double *areas = xcalloc(file->pool_count, sizeof *areas);
    int64_t first = TIME_NEVER;
    int64_t last = 0;
    for (size_t i = 0; i < file->job_count; i++) {
        first = min64(first, workload->instance.jobs[i].release);
        if (file->jobs[i].request.deadline.kind != WHEN_UNSET)
            last = max64(last, workload->instance.jobs[i].deadline);
        if (fates[i].placement.admitted) {
            last = max64(last, fate_finish(workload, i, &fates[i]));
            add_areas(workload, i, &fates[i], areas);
        }
    }
    for (size_t i = 0; i < file->pool_count && last > first; i++) {
        areas[i] = areas[i] / (double)(last - first) / (double)file->pools[i].capacity;
        figures->utilisation += areas[i] / (double)file->pool_count;
    }
    figures->utilisations = areas;
}

struct figures figures_measure(const struct workload *workload, const struct fate *fates)
{
    struct figures figures = {0};
    measure_answers(workload, fates, &figures);
    measure_admitted(workload, fates, &figures);
    measure_utilisation(workload, fates, &figures);
    return figures;
}
