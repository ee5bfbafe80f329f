#include "daemon/planner/verdict.h"

#include <inttypes.h>

#include "common/base/alloc.h"
#include "common/text/units.h"
#include "common/text/when.h"

struct solver_job job_terms(const struct job *job, int64_t earliest)
{
    return (struct solver_job){.release = max64(job->release, earliest),
                               .deadline = job->deadline,
                               .weight = job->weight,
                               .shape = job_shape(job)};
}

static struct verdict *too_big(int64_t peak, int64_t highest)
{
    char demand[UNITS_TEXT_SIZE];
    char capacity[UNITS_TEXT_SIZE];
    return verdict_new(REASON_EXCEEDS_CAPACITY,
                       xformat("The job needs %s at once, but the pool has only %s; ask for less, "
                               "or use a larger pool.",
                               amount_format(peak, demand), amount_format(highest, capacity)));
}

static struct verdict *too_big_for_share(int64_t peak, int64_t share)
{
    char demand[UNITS_TEXT_SIZE];
    char limit[UNITS_TEXT_SIZE];
    return verdict_new(REASON_OVER_QUOTA,
                       xformat("The job needs %s at once, but your share of the pool is %s; ask "
                               "for less, or ask an operator for a larger share.",
                               amount_format(peak, demand), amount_format(share, limit)));
}

static struct verdict *too_heavy(double weight, double max_weight)
{
    return verdict_new(
        REASON_OVER_QUOTA,
        xformat("The weight %.15g is above your limit; state at most %.15g.", weight, max_weight));
}

static struct verdict *too_much_volume(int64_t volume, int64_t rate)
{
    char amount[UNITS_TEXT_SIZE];
    char capacity[UNITS_TEXT_SIZE];
    return verdict_new(REASON_EXCEEDS_CAPACITY,
                       xformat("Even the whole pool, at %s, cannot move a volume of %s by the "
                               "deadline; give a later deadline or a smaller volume.",
                               amount_format(rate, capacity), amount_format(volume, amount)));
}

struct verdict *verdict_if_hopeless(const struct job *job, const struct capacity *capacity,
                                    const struct quota *quota, int64_t earliest)
{
    struct solver_job terms = job_terms(job, earliest);
    int64_t highest = capacity_highest_from(capacity, earliest);
    int64_t peak = job->volume ? 1 : stages_peak(&job->stages);
    int64_t time = terms.deadline - terms.release;
    if (peak > highest)
        return too_big(peak, highest);
    if (shape_shortest(&terms.shape) > time)
        return verdict_too_late(&terms);
    if (job->volume && divide_up(job->volume, highest) > time)
        return too_much_volume(job->volume, highest);
    if (quota->max_weight > 0 && job->weight > quota->max_weight)
        return too_heavy(job->weight, quota->max_weight);
    if (quota->max_share > 0 && peak > capacity_scale(highest, quota->max_share))
        return too_big_for_share(peak, capacity_scale(highest, quota->max_share));
    return NULL;
}

struct verdict *verdict_too_late(const struct solver_job *job)
{
    char length[UNITS_TEXT_SIZE];
    char start[WHEN_TEXT_SIZE];
    char deadline[WHEN_TEXT_SIZE];
    return verdict_new(REASON_WINDOW_TOO_SHORT,
                       xformat("The job takes %s and cannot start before %s, so it cannot end by "
                               "%s; give a later deadline within the horizon, or shorten the job.",
                               duration_format(shape_shortest(&job->shape), length),
                               time_format_utc(job->release, start),
                               time_format_utc(job->deadline, deadline)));
}

struct verdict *verdict_too_many_pending(const struct quota *quota)
{
    return verdict_new(REASON_OVER_QUOTA,
                       xformat("You have reached your limit of %" PRId64 " pending jobs; wait for "
                               "an answer or cancel one, and submit again.",
                               quota->max_pending));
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

static struct span earliest_span(const struct room *room, const struct shape *shape,
                                 int64_t release, int64_t deadline)
{
    struct stages poured;
    int64_t start = room_place(room, shape, release, deadline, &poured);
    int64_t length = stages_length(shape->volume ? &poured : &shape->stages);
    stages_free(&poured);
    return start == TIME_NEVER ? NO_SPAN : (struct span){start, start + length};
}

enum prospect prospect_of(const struct room *room, const struct solver_job *job)
{
    struct room unshared = {.pool = room->pool, .effort = room->effort};
    if (earliest_span(room, &job->shape, job->release, job->deadline).start != NO_TIME)
        return PROSPECT_FITS;
    if (room->share &&
        earliest_span(&unshared, &job->shape, job->release, job->deadline).start != NO_TIME)
        return PROSPECT_SHARE_FULL;
    return PROSPECT_POOL_FULL;
}

/* A job by volume is measured by the slowest steady rate that would meet its deadline. */
static struct bottleneck find_bottleneck(const struct profile *free, const struct solver_job *job)
{
    int64_t time = job->deadline - job->release;
    struct stage steady = {time, divide_up(job->shape.volume, max64(time, 1))};
    struct stages stages = job->shape.volume ? (struct stages){&steady, 1} : job->shape.stages;
    int64_t begin = job->release;
    for (size_t i = 0; i < stages.count; i++) {
        int64_t end = begin + stages.items[i].duration;
        int64_t short_at = profile_first_below(free, begin, end, stages.items[i].demand);
        if (short_at < end)
            return (struct bottleneck){short_at, stages.items[i].demand,
                                       max64(0, profile_at(free, short_at))};
        begin = end;
    }
    return (struct bottleneck){.time = NO_TIME};
}

static char *no_room_message(enum prospect prospect, struct span offer, int64_t horizon_end)
{
    static const char *const causes[] = {
        [PROSPECT_FITS] =
            "Other jobs in this plan made better use of the room; raise the weight, or",
        [PROSPECT_POOL_FULL] =
            "Earlier promises leave no room before the deadline; ask for less, or",
        [PROSPECT_SHARE_FULL] = "Your other jobs fill your share of the pool; cancel one, or",
    };
    char start[WHEN_TEXT_SIZE];
    char end[WHEN_TEXT_SIZE];
    if (offer.start == NO_TIME)
        return xformat("%s try another pool.", causes[prospect]);
    if (offer.end > horizon_end)
        return xformat("%s ask again later: it would fit from %s to %s, which is still past the "
                       "pool's horizon.",
                       causes[prospect], time_format_utc(offer.start, start),
                       time_format_utc(offer.end, end));
    return xformat("%s move the deadline: it would fit from %s to %s.", causes[prospect],
                   time_format_utc(offer.start, start), time_format_utc(offer.end, end));
}

struct verdict *verdict_no_room(const struct room *room, const struct solver_job *job,
                                enum prospect prospect, bool known_full, int64_t horizon_end)
{
    static const enum reason reasons[] = {[PROSPECT_FITS] = REASON_OUTWEIGHED,
                                          [PROSPECT_POOL_FULL] = REASON_NO_CAPACITY,
                                          [PROSPECT_SHARE_FULL] = REASON_OVER_QUOTA};
    int64_t from = job->release;
    if (known_full && !job->shape.volume)
        from = max64(from, job->deadline - shape_shortest(&job->shape) + 1);
    struct span offer = earliest_span(room, &job->shape, from, TIME_MAX);

    struct verdict *verdict =
        verdict_new(reasons[prospect], no_room_message(prospect, offer, horizon_end));
    verdict->offer = offer;
    verdict->bottleneck =
        find_bottleneck(prospect == PROSPECT_SHARE_FULL ? room->share : room->pool, job);
    return verdict;
}

bool verdict_lacks_offer(const struct verdict *verdict)
{
    return verdict->offer.start == NO_TIME && verdict->reason != REASON_WINDOW_TOO_SHORT &&
           verdict->reason != REASON_BELOW_RESERVE_PRICE;
}
