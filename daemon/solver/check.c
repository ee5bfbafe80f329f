#include "daemon/solver/check.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/order.h"

/* The moments at which the load changes. */
struct changes {
    struct ranked *order;
    struct change {
        int64_t time;
        int64_t amount;
        size_t share;
    } * items;
    size_t count;
};

static const char *check_poured(const struct shape *shape, const struct stages *poured)
{
    __int128 moved = 0;
    int64_t ceiling = shape->max_demand;
    for (size_t i = 0; i < poured->count && moved <= shape->volume; i++) {
        if (poured->items[i].demand > ceiling)
            return "a job by volume rises or exceeds its max_demand";
        ceiling = poured->items[i].demand;
        moved += (__int128)poured->items[i].duration * poured->items[i].demand;
    }
    return moved == shape->volume ? NULL : "a job does not move exactly its volume";
}

const char *check_placement(const struct solver_job *job, const struct placement *placement)
{
    const struct stages *stages = placement_stages(placement, job);
    __int128 end = placement->start;
    for (size_t i = 0; i < stages->count; i++) {
        if (stages->items[i].duration < 1 || stages->items[i].demand < 1)
            return "a stage is empty";
        end += stages->items[i].duration;
    }
    if (placement->start < job->release)
        return "a job starts before its release";
    if (end > job->deadline)
        return "a job ends after its deadline";
    return job->shape.volume ? check_poured(&job->shape, stages) : NULL;
}

static void add_changes(struct changes *changes, const struct solver_job *job,
                        const struct placement *placement)
{
    const struct stages *stages = placement_stages(placement, job);
    int64_t time = placement->start;
    int64_t held = 0;
    for (size_t i = 0; i <= stages->count; i++) {
        struct stage stage = i < stages->count ? stages->items[i] : (struct stage){0, 0};
        changes->order[changes->count] = (struct ranked){order_time_key(time), changes->count};
        changes->items[changes->count++] = (struct change){time, stage.demand - held, job->share};
        held = stage.demand;
        time += stage.duration;
    }
}

/* The load on the pool or on one share, which has been constant since a time. */
struct tally {
    __int128 load;
    int64_t since;
};

static bool holds_until(struct tally *tally, const struct profile *free, struct change change)
{
    bool holds =
        tally->load == 0 || tally->since == change.time ||
        (tally->load <= INT64_MAX &&
         profile_first_below(free, tally->since, change.time, (int64_t)tally->load) == change.time);
    *tally = (struct tally){tally->load + change.amount, change.time};
    return holds;
}

static const char *check_loads(const struct instance *instance, const struct changes *changes)
{
    const char *fault = NULL;
    struct tally *tallies = xcalloc(instance->share_count + 1, sizeof *tallies);
    for (size_t i = 0; i < changes->count && !fault; i++) {
        struct change change = changes->items[changes->order[i].index];
        if (!holds_until(&tallies[0], instance->free, change))
            fault = "the load exceeds the free capacity";
        else if (change.share &&
                 !holds_until(&tallies[change.share], instance->shares[change.share - 1], change))
            fault = "a client's load exceeds its share";
    }
    free(tallies);
    return fault;
}

const char *check_schedule(const struct instance *instance, const struct placement *placements)
{
    size_t count = 0;
    for (size_t i = 0; i < instance->job_count; i++) {
        if (!placements[i].admitted)
            continue;
        const char *fault = check_placement(&instance->jobs[i], &placements[i]);
        if (fault)
            return fault;
        count += placement_stages(&placements[i], &instance->jobs[i])->count + 1;
    }
    struct changes changes = {xcalloc(count, sizeof *changes.order),
                              xcalloc(count, sizeof *changes.items), 0};
    for (size_t i = 0; i < instance->job_count; i++)
        if (placements[i].admitted)
            add_changes(&changes, &instance->jobs[i], &placements[i]);
    order_sort(changes.order, changes.count);
    const char *fault = check_loads(instance, &changes);
    free(changes.order);
    free(changes.items);
    return fault;
}
