#include "daemon/planner/jobs/verdict.h"

#include <assert.h>

#include "common/base/alloc.h"
#include "common/text/units.h"
#include "common/text/when.h"

struct verdict *verdict_pool_removed(const char *pool)
{
    return verdict_new(
        REASON_POOL_REMOVED,
        xformat("An operator removed pool %s; submit the job to another pool.", pool));
}

struct verdict *verdict_too_late(const struct terms *terms)
{
    char length[UNITS_TEXT_SIZE];
    char start[WHEN_TEXT_SIZE];
    char deadline[WHEN_TEXT_SIZE];
    return verdict_new(REASON_WINDOW_TOO_SHORT,
                       xformat("The job takes %s and cannot start before %s, so it cannot end by "
                               "%s; give a later deadline within the horizon, or shorten the job.",
                               duration_format(options_shortest(&terms->options), length),
                               time_format_utc(terms->release, start),
                               time_format_utc(terms->deadline, deadline)));
}

struct verdict *verdict_below_price(double weight, double clearing_weight)
{
    struct verdict *verdict = verdict_new(
        REASON_BELOW_RESERVE_PRICE,
        xformat(
            "The pool is overloaded and keeps its room for heavier jobs. This one weighs %.15g; "
            "a weight of %.15g would have cleared the reserve price.",
            weight, clearing_weight));
    verdict->clearing_weight = clearing_weight;
    return verdict;
}

/* The uses of shares, which have no names, follow those of their pools. */
static size_t count_pools(const struct uses *uses)
{
    return uses->items[uses->count - 1].pool[0] ? uses->count : uses->count / 2;
}

static bool fits_somewhere(const struct room *room, const struct terms *terms)
{
    struct placement placement = room_place(room, terms);
    bool fits = placement.admitted;
    placement_free(&placement);
    return fits;
}

enum prospect prospect_of(const struct room *room, const struct terms *terms)
{
    if (fits_somewhere(room, terms))
        return PROSPECT_FITS;
    for (size_t i = 0; i < terms->options.count; i++) {
        struct job_option unshared = terms->options.items[i];
        unshared.uses.count = count_pools(&unshared.uses);
        if (unshared.uses.count < terms->options.items[i].uses.count &&
            fits_somewhere(room, &(struct terms){terms->release, terms->deadline, {&unshared, 1}}))
            return PROSPECT_SHARE_FULL;
    }
    return PROSPECT_POOL_FULL;
}

static struct bottleneck first_shortage(const struct profile *free, const struct stages *stages,
                                        int64_t start)
{
    for (size_t i = 0; i < stages->count; start += stages->items[i++].duration) {
        struct stage stage = stages->items[i];
        int64_t time = profile_first_below(free, start, start + stage.duration, stage.demand);
        if (stage.demand > 0 && time < start + stage.duration)
            return (struct bottleneck){
                .time = time, .demand = stage.demand, .free = max64(0, profile_at(free, time))};
    }
    return (struct bottleneck){.time = NO_TIME};
}

/*
 * Where the first option that is allowed would first lack room, if it began at its release. A job
 * by volume is measured by the slowest steady rate that would meet its deadline.
 */
static struct bottleneck find_bottleneck(const struct room *room, const struct left_out *job)
{
    const struct terms *terms = job->terms;
    const struct job_option *option = terms->options.items;
    while (option->weight == 0)
        option++;
    assert(option < terms->options.items + terms->options.count);
    int64_t time = terms->deadline - terms->release;
    time = option->max_length ? min64(time, option->max_length) : time;
    struct stages steady = {&(struct stage){time, divide_up(option->volume, max64(time, 1))}, 1};
    size_t pools = count_pools(&option->uses);
    size_t offset = job->prospect == PROSPECT_SHARE_FULL ? option->uses.count - pools : 0;

    struct bottleneck first = {.time = NO_TIME};
    for (size_t i = 0; i < pools; i++) {
        const struct use *use = &option->uses.items[offset + i];
        struct bottleneck found = first_shortage(
            room->free[use->resource], option->volume ? &steady : &use->stages, terms->release);
        if (found.time == NO_TIME || (first.time != NO_TIME && first.time <= found.time))
            continue;
        first = found;
        name_copy(first.pool, job->names_pool ? option->uses.items[i].pool : "");
    }
    return first;
}

/* The option that would end soonest, whatever it weighs, if there were no deadline. */
static void make_offer(const struct room *room, const struct left_out *job, struct verdict *verdict)
{
    const struct terms *terms = job->terms;
    for (size_t i = 0; i < terms->options.count; i++) {
        struct job_option *option = &terms->options.items[i];
        struct terms alone = {terms->release, TIME_MAX, {option, 1}};
        if (job->fits_nowhere && !option->volume)
            alone.release = max64(alone.release, terms->deadline - option_shortest(option) + 1);
        if (verdict->offer.start != NO_TIME)
            alone.deadline = verdict->offer.end - 1;
        struct placement placement = room_place(room, &alone);
        if (placement.admitted) {
            verdict->offer = (struct span){placement.start, placement_end(&placement, &alone)};
            verdict->offered_option = i;
        }
        placement_free(&placement);
    }
}

static char *no_room_message(const struct left_out *job, struct span offer)
{
    static const char *const causes[] = {
        [PROSPECT_FITS] =
            "Other jobs in this plan made better use of the room; raise the weight, or",
        [PROSPECT_POOL_FULL] =
            "Earlier promises leave no room before the deadline; ask for less, or",
        [PROSPECT_SHARE_FULL] = "Your other jobs fill your share of the pool; cancel one, or",
    };
    const char *cause = causes[job->prospect];
    char start[WHEN_TEXT_SIZE];
    char end[WHEN_TEXT_SIZE];
    if (offer.start == NO_TIME)
        return xformat("%s try another pool.", cause);
    if (offer.end > job->horizon_end)
        return xformat("%s ask again later: it would fit from %s to %s, which is still past the "
                       "pool's horizon.",
                       cause, time_format_utc(offer.start, start), time_format_utc(offer.end, end));
    return xformat("%s move the deadline: it would fit from %s to %s.", cause,
                   time_format_utc(offer.start, start), time_format_utc(offer.end, end));
}

struct verdict *verdict_no_room(const struct room *room, const struct left_out *job)
{
    static const enum reason reasons[] = {[PROSPECT_FITS] = REASON_OUTWEIGHED,
                                          [PROSPECT_POOL_FULL] = REASON_NO_CAPACITY,
                                          [PROSPECT_SHARE_FULL] = REASON_OVER_QUOTA};
    const struct terms *terms = job->terms;
    if (options_heaviest(&terms->options) == 0 ||
        options_shortest(&terms->options) > terms->deadline - terms->release)
        return verdict_too_late(terms);
    struct verdict *verdict = verdict_new(reasons[job->prospect], NULL);
    make_offer(room, job, verdict);
    verdict->message = no_room_message(job, verdict->offer);
    verdict->bottleneck = find_bottleneck(room, job);
    return verdict;
}

bool verdict_lacks_offer(const struct verdict *verdict)
{
    return verdict->offer.start == NO_TIME && verdict->reason != REASON_WINDOW_TOO_SHORT &&
           verdict->reason != REASON_BELOW_RESERVE_PRICE;
}
