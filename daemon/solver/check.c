#include "daemon/solver/check.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/order.h"

/* The moments at which the load on some resource changes. */
struct changes {
    struct ranked *order;
    struct change {
        int64_t time;
        int64_t amount;
        size_t resource;
    } * items;
    size_t count;
};

static const char *check_poured(const struct job_option *option, const struct stages *poured)
{
    __int128 moved = 0;
    int64_t ceiling = option->max_demand;
    for (size_t i = 0; i < poured->count && moved <= option->volume; i++) {
        if (poured->items[i].demand < 1)
            return "a job by volume pauses";
        if (poured->items[i].demand > ceiling)
            return "a job by volume rises or exceeds its max_demand";
        ceiling = poured->items[i].demand;
        moved += (__int128)poured->items[i].duration * poured->items[i].demand;
    }
    if (option->max_length && stages_length(poured) > option->max_length)
        return "a job by volume lasts too long";
    return moved == option->volume ? NULL : "a job does not move exactly its volume";
}

/* One admitted job by itself: its option, its interval and any pour. */
static const char *check_placement(const struct terms *job, const struct placement *placement)
{
    if (placement->option >= job->options.count || placement_option(placement, job)->weight == 0)
        return "a job takes an option that it does not have";
    const struct stages *stages = placement_stages(placement, job, 0);
    __int128 end = placement->start;
    for (size_t i = 0; i < stages->count; i++) {
        if (stages->items[i].duration < 1)
            return "a stage is empty";
        end += stages->items[i].duration;
    }
    if (placement->start < job->release)
        return "a job starts before its release";
    if (end > job->deadline)
        return "a job ends after its deadline";
    const struct job_option *option = placement_option(placement, job);
    return option->volume ? check_poured(option, stages) : NULL;
}

static void add_changes(struct changes *changes, size_t resource, const struct stages *stages,
                        int64_t time)
{
    int64_t held = 0;
    for (size_t i = 0; i <= stages->count; i++) {
        struct stage stage = i < stages->count ? stages->items[i] : (struct stage){0, 0};
        changes->order[changes->count] = (struct ranked){order_time_key(time), changes->count};
        changes->items[changes->count++] = (struct change){time, stage.demand - held, resource};
        held = stage.demand;
        time += stage.duration;
    }
}

/* The load on one resource, which has been constant since a time. */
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

static bool loads_fit(const struct instance *instance, const struct changes *changes)
{
    bool fit = true;
    struct tally *tallies = xcalloc(instance->resource_count, sizeof *tallies);
    for (size_t i = 0; i < changes->count && fit; i++) {
        struct change change = changes->items[changes->order[i].index];
        fit = holds_until(&tallies[change.resource], instance->free[change.resource], change);
    }
    free(tallies);
    return fit;
}

static size_t use_count(const struct terms *job, const struct placement *placement)
{
    return placement->admitted ? placement_option(placement, job)->uses.count : 0;
}

const char *check_schedule(const struct instance *instance, const struct placement *placements)
{
    size_t count = 0;
    for (size_t i = 0; i < instance->job_count; i++) {
        const struct terms *job = &instance->jobs[i];
        const char *fault = placements[i].admitted ? check_placement(job, &placements[i]) : NULL;
        if (fault)
            return fault;
        for (size_t u = 0; u < use_count(job, &placements[i]); u++)
            count += placement_stages(&placements[i], job, u)->count + 1;
    }
    struct changes changes = {xcalloc(count, sizeof *changes.order),
                              xcalloc(count, sizeof *changes.items), 0};
    for (size_t i = 0; i < instance->job_count; i++) {
        const struct terms *job = &instance->jobs[i];
        for (size_t u = 0; u < use_count(job, &placements[i]); u++)
            add_changes(&changes, placement_option(&placements[i], job)->uses.items[u].resource,
                        placement_stages(&placements[i], job, u), placements[i].start);
    }
    order_sort(changes.order, changes.count);
    bool fit = loads_fit(instance, &changes);
    free(changes.order);
    free(changes.items);
    return fit ? NULL : "the load exceeds the free capacity";
}
