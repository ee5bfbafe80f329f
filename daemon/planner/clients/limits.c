#include "daemon/planner/clients/limits.h"

#include <inttypes.h>
#include <math.h>

#include "common/base/alloc.h"
#include "common/text/units.h"
#include "daemon/planner/jobs/verdict.h"

static struct verdict *too_heavy(double weight, double max_weight)
{
    return verdict_new(
        REASON_OVER_QUOTA,
        xformat("The weight %.15g is above your limit; state at most %.15g.", weight, max_weight));
}

static struct verdict *too_long(int64_t length, int64_t max_duration)
{
    char takes[UNITS_TEXT_SIZE];
    char limit[UNITS_TEXT_SIZE];
    return verdict_new(REASON_OVER_QUOTA,
                       xformat("The job takes %s, but your limit for one job is %s (max_duration); "
                               "shorten it, or split it.",
                               duration_format(length, takes),
                               duration_format(max_duration, limit)));
}

static struct verdict *refuse_spending(const struct account *account, double weight, double left)
{
    const struct weight_budget *budget = &account->quota.weight_budget;
    char period[UNITS_TEXT_SIZE];
    if (weight <= left)
        return NULL;
    return verdict_new(REASON_OVER_QUOTA,
                       xformat("This needs a weight of %.15g, but only %.6g is left of your budget "
                               "of %.15g in %s (weight_budget); state a lower weight, or wait.",
                               weight, fmax(0, round(left * 1e6) / 1e6), budget->weight,
                               duration_format(budget->period, period)));
}

/* The part of limits_refuse_terms that a search for room would not find out by itself. */
static struct verdict *refuse_option(const struct pools *pools, const struct account *account,
                                     const struct job *job, const struct job_option *option)
{
    const struct quota *quota = &account->quota;
    for (size_t i = 0; i < option->uses.count; i++)
        if (pools_of_resource(pools, option->uses.items[i].resource)->is_removed)
            return verdict_pool_removed(option->uses.items[i].pool);
    if (quota->max_weight > 0 && option->weight > quota->max_weight)
        return too_heavy(option->weight, quota->max_weight);
    if (quota->max_duration && option_shortest(option) > quota->max_duration)
        return too_long(option_shortest(option), quota->max_duration);
    return job->state == JOB_PENDING
               ? refuse_spending(account, option->weight, account_budget_left(account))
               : NULL;
}

struct terms limits_terms(struct pools *pools, const struct account *account, const struct job *job,
                          int64_t earliest)
{
    struct terms terms = {max64(job->terms.release, earliest), job->terms.deadline,
                          options_copy(&job->terms.options)};
    for (size_t i = 0; i < terms.options.count; i++) {
        struct job_option *option = &terms.options.items[i];
        struct verdict *verdict = refuse_option(pools, account, job, option);
        option->weight = verdict ? 0 : option->weight;
        option->max_length = account->quota.max_duration;
        pools_add_shares(pools, account, &option->uses);
        verdict_free(verdict);
    }
    return terms;
}

static struct verdict *too_big(const struct use *use, int64_t peak, int64_t highest)
{
    char demand[UNITS_TEXT_SIZE];
    char capacity[UNITS_TEXT_SIZE];
    return verdict_new(REASON_EXCEEDS_CAPACITY,
                       xformat("The job needs %s at once, but pool %s has only %s; ask for less, "
                               "or use a larger pool.",
                               amount_format(peak, demand), use->pool,
                               amount_format(highest, capacity)));
}

static struct verdict *too_big_for_share(const struct use *use, int64_t peak, int64_t share)
{
    char demand[UNITS_TEXT_SIZE];
    char limit[UNITS_TEXT_SIZE];
    return verdict_new(REASON_OVER_QUOTA,
                       xformat("The job needs %s at once, but your share of pool %s is %s; ask "
                               "for less, or ask an operator for a larger share.",
                               amount_format(peak, demand), use->pool,
                               amount_format(share, limit)));
}

static struct verdict *too_much_volume(const struct use *use, int64_t volume, int64_t rate)
{
    char amount[UNITS_TEXT_SIZE];
    char capacity[UNITS_TEXT_SIZE];
    return verdict_new(REASON_EXCEEDS_CAPACITY,
                       xformat("Even the whole of pool %s, at %s, cannot move a volume of %s by "
                               "the deadline; give a later deadline or a smaller volume.",
                               use->pool, amount_format(rate, capacity),
                               amount_format(volume, amount)));
}

/* `alone` has the one option. */
static struct verdict *refuse_capacity(const struct pools *pools, const struct terms *alone,
                                       size_t index, int64_t earliest, double max_share)
{
    const struct job_option *option = alone->options.items;
    const struct use *use = &option->uses.items[index];
    int64_t highest =
        capacity_highest_from(&pools_of_resource(pools, use->resource)->capacity, earliest);
    int64_t peak = option_peak(option, index);
    int64_t time = alone->deadline - alone->release;
    if (peak > highest)
        return too_big(use, peak, highest);
    if (option_shortest(option) > time)
        return verdict_too_late(alone);
    if (option->volume && divide_up(option->volume, highest) > time)
        return too_much_volume(use, option->volume, highest);
    if (max_share > 0 && peak > capacity_scale(highest, max_share))
        return too_big_for_share(use, peak, capacity_scale(highest, max_share));
    return NULL;
}

/* The verdict is that of the first option, if every option has one. */
struct verdict *limits_refuse_terms(const struct pools *pools, const struct account *account,
                                    const struct job *job, int64_t earliest)
{
    struct verdict *first = NULL;
    for (size_t i = 0; i < job->terms.options.count; i++) {
        struct job_option *option = &job->terms.options.items[i];
        struct terms alone = {
            max64(job->terms.release, earliest), job->terms.deadline, {option, 1}};
        struct verdict *verdict = NULL;
        for (size_t use = 0; !verdict && use < option->uses.count; use++)
            verdict = refuse_capacity(pools, &alone, use, earliest, account->quota.max_share);
        verdict = verdict ? verdict : refuse_option(pools, account, job, option);
        if (!verdict) {
            verdict_free(first);
            return NULL;
        }
        if (first)
            verdict_free(verdict);
        else
            first = verdict;
    }
    return first;
}

/* Pending jobs count as if they will be admitted, so that a client hears of its limit at once. */
static double budget_to_spare(const struct account *account)
{
    return (double)(account_budget_left(account) - account->pending_weight);
}

struct verdict *limits_refuse_another(const struct account *account, const struct job *job)
{
    const struct quota *quota = &account->quota;
    if (quota->max_pending && account->pending >= quota->max_pending)
        return verdict_new(REASON_OVER_QUOTA,
                           xformat("You have reached your limit of %" PRId64 " pending jobs; wait "
                                   "for an answer or cancel one, and submit again.",
                                   quota->max_pending));
    if (quota->max_live && account->live >= quota->max_live)
        return verdict_new(REASON_OVER_QUOTA,
                           xformat("You have reached your limit of %" PRId64 " live jobs "
                                   "(max_live); let one end or cancel one, and submit again.",
                                   quota->max_live));
    return refuse_spending(account, options_lightest(&job->terms.options),
                           budget_to_spare(account));
}

struct verdict *limits_refuse_raise(const struct account *account, double from, double to)
{
    if (to <= from)
        return NULL;
    if (account->quota.max_weight > 0 && to > account->quota.max_weight)
        return too_heavy(to, account->quota.max_weight);
    return refuse_spending(account, to - from, budget_to_spare(account));
}

struct verdict *limits_refuse_pour(const struct accounts *accounts, const struct account *account,
                                   const struct job *job, const struct placement *placement)
{
    struct error error;
    size_t pools = placement_option(placement, &job->terms)->uses.count;
    size_t more = placement->poured.count > 1 ? (placement->poured.count - 1) * pools : 0;
    if (!more || (size_check(options_size(&job->terms.options) + more,
                             accounts_size_limits(accounts), &error) &&
                  accounts_check_growth(accounts, account, more, &error)))
        return NULL;
    return verdict_new(REASON_OVER_QUOTA,
                       xformat("To fit, the volume would need %zu stages, and %s.",
                               placement->poured.count, error.message));
}
