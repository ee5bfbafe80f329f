/* Turning a solved window into promises, against the ledgers as they stand by now. */
#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/order.h"
#include "daemon/planner/clients/limits.h"
#include "daemon/planner/jobs/admit.h"
#include "daemon/planner/windows/snapshot.h"

/* In the units of struct room. A turn of about 3 ms lets other clients be served in between. */
enum {
    TURN_EFFORT = 40000,
    DECISION_EFFORT = 40,
    STAGE_EFFORT = 4,
};

/* One candidate's turn. */
struct decision {
    struct planner *planner;
    struct window *window;
    struct candidate *candidate;
    struct live_job *live;
    int64_t now_ms;
    int64_t earliest;
    struct terms terms; /* as the job's limits stand now */
    struct room room;
};

static double planned_weight(const struct candidate *candidate)
{
    return candidate->placement.admitted
               ? placement_option(&candidate->placement, &candidate->terms)->weight
               : 0;
}

/* Weight that was gained in room which the solve did not know of is beyond its bound. */
static void revise_record(struct window *window, double planned, double admitted)
{
    struct window_record *record = &window->record;
    if (admitted == planned)
        return;
    record->weight = fmax(0, record->weight + admitted - planned);
    record->bound += window->is_cut_short ? 0 : fmax(0, admitted - planned);
    record->optimal = false;
}

static void count_decision(const struct decision *decision)
{
    const struct job *job = &decision->live->job;
    struct window_record *record = &decision->window->record;
    bool admitted = job->state == JOB_ADMITTED;
    ++*(admitted ? &record->admitted : &record->rejected);
    revise_record(decision->window, planned_weight(decision->candidate),
                  admitted ? job_option(job)->weight : 0);
}

/* Returns whether that settles the job, which a pour of too many stages does by a rejection. */
static bool admit(struct decision *decision, const struct placement *placement)
{
    struct planner *planner = decision->planner;
    struct live_job *live = decision->live;
    struct verdict *verdict =
        limits_refuse_pour(planner->accounts, live->account, &live->job, placement);
    if (verdict)
        reject_job(planner, live, verdict, decision->window->record.id, decision->now_ms);
    else if (admit_check(planner, &decision->terms, placement))
        live_admit(planner, live, placement, decision->window->record.id, decision->now_ms);
    return live->job.state != JOB_PENDING;
}

static bool admit_anywhere(struct decision *decision)
{
    struct placement placement = room_place(&decision->room, &decision->terms);
    bool admitted = admit(decision, &placement);
    placement_free(&placement);
    return admitted;
}

/* The candidate's own, unless it has none or its offer may lie beyond what the solve could see. */
static struct verdict *final_verdict(struct decision *decision)
{
    struct candidate *candidate = decision->candidate;
    const struct pools *pools = decision->planner->pools;
    const struct job *job = &decision->live->job;
    if (options_heaviest(&decision->terms.options) == 0) {
        struct verdict *verdict =
            limits_refuse_terms(pools, decision->live->account, job, decision->earliest);
        if (verdict)
            return verdict;
    }
    struct verdict *verdict = candidate->verdict;
    candidate->verdict = NULL;
    if (verdict && (decision->window->sees_all_time || !verdict_lacks_offer(verdict)))
        return verdict;

    struct terms *terms = &decision->terms;
    struct pace pace = pools_pace(pools, job);
    terms->release = max64(terms->release, candidate->terms.release);
    struct left_out left_out = {
        terms, verdict ? candidate->prospect : prospect_of(&decision->room, terms), true,
        candidate->names_pool, pace_horizon_end(&pace, decision->now_ms)};
    verdict_free(verdict);
    return verdict_no_room(&decision->room, &left_out);
}

/* Tentative jobs do not show in the ledger, so beside them a free gap proves nothing. */
static bool deserves_second_chance(const struct window *window, const struct candidate *candidate)
{
    return window->room_gained && candidate->shortfall.clearing_weight == 0 &&
           (candidate->prospect != PROSPECT_FITS || !window->defers_some);
}

/* A job may lose its place to a solve that ended late, or to a change that came during it. */
static void decide(struct decision *decision, int64_t *effort)
{
    struct planner *planner = decision->planner;
    const struct candidate *candidate = decision->candidate;
    struct live_job *live = decision->live;
    decision->earliest = divide_up(decision->now_ms + candidate->lead_ms, 1000);
    decision->terms = limits_terms(planner->pools, live->account, &live->job, decision->earliest);
    decision->room = pools_room(planner->pools, effort);
    for (size_t i = 0; i < decision->terms.options.count; i++)
        if (candidate->terms.options.items[i].weight == 0)
            decision->terms.options.items[i].weight = 0;

    bool settled =
        candidate->placement.admitted
            ? admit(decision, &candidate->placement) || admit_anywhere(decision)
            : deserves_second_chance(decision->window, candidate) && admit_anywhere(decision);
    if (!settled)
        reject_job(planner, live, final_verdict(decision), decision->window->record.id,
                   decision->now_ms);
    count_decision(decision);
    options_free(&decision->terms.options);
}

static void defer(const struct decision *decision)
{
    struct planner *planner = decision->planner;
    const struct candidate *candidate = decision->candidate;
    const struct placement *placement = &candidate->placement;
    struct live_job *live = decision->live;
    live->job.tentative =
        placement->admitted
            ? (struct span){placement->start, placement_end(placement, &candidate->terms)}
            : NO_SPAN;
    live->job.deferred = true;
    placement_free(&live->tentative);
    live->tentative = placement_copy(placement);

    int64_t due_ms = candidate_due_ms(decision->window, candidate, placement);
    if (candidate->shortfall.clearing_weight > 0)
        due_ms = min64(due_ms, reserve_review_ms(planner->reserve, &live->job, decision->now_ms));
    groups_defer(planner->groups, live, due_ms);
    decision->window->defers_some = true;
    if (planner->listener.job_deferred)
        planner->listener.job_deferred(planner->listener.context, &live->job);
}

/* Returns the effort that it took. A job that has changed since is left to the next window. */
static int64_t settle(struct planner *planner, struct window *window, struct candidate *candidate,
                      int64_t now_ms)
{
    struct decision decision = {.planner = planner,
                                .window = window,
                                .candidate = candidate,
                                .live = jobs_find(planner->jobs, candidate->id),
                                .now_ms = now_ms};
    int64_t effort = SEARCH_EFFORT;
    if (!decision.live || decision.live->job.revision != candidate->revision)
        window->room_gained |= candidate->due && candidate->placement.admitted;
    else if (candidate->due)
        decide(&decision, &effort);
    else
        defer(&decision);
    return DECISION_EFFORT + STAGE_EFFORT * (int64_t)options_size(&candidate->terms.options) +
           SEARCH_EFFORT - effort;
}

static uint64_t gains_by_now(const struct planner *planner, const struct window *window)
{
    uint64_t gains = 0;
    for (size_t i = 0; i < window->intake.pool_count; i++)
        gains += pools_of_resource(planner->pools, window->intake.pools[i])->gains;
    return gains;
}

/*
 * The chosen jobs that are due come first, then those that can wait, and then those left out. If
 * some of the chosen may have lost their places, the heaviest of them choose first.
 */
static size_t *order_candidates(const struct window *window, int64_t now_ms)
{
    struct ranked *ranks = xresize(NULL, window->count, sizeof *ranks);
    bool disturbed = window->room_gained;
    for (size_t i = 0; i < window->count; i++) {
        const struct candidate *candidate = &window->candidates[i];
        disturbed |= candidate->placement.admitted &&
                     candidate->placement.start * 1000 < now_ms + candidate->lead_ms;
    }
    for (size_t i = 0; i < window->count; i++) {
        const struct candidate *candidate = &window->candidates[i];
        double rank = disturbed ? -planned_weight(candidate) : -1;
        if (!candidate->due || !candidate->placement.admitted)
            rank = candidate->due;
        ranks[i] = (struct ranked){order_key(rank), i};
    }
    order_sort(ranks, window->count);
    size_t *order = xresize(NULL, window->count, sizeof *order);
    for (size_t i = 0; i < window->count; i++)
        order[i] = ranks[i].index;
    free(ranks);
    return order;
}

bool planner_finish_window(struct planner *planner, struct window *window, int64_t now_ms)
{
    window->room_gained |= window->is_cut_short || gains_by_now(planner, window) != window->gains;
    if (!window->order) {
        window->record.id = groups_number_window(planner->groups);
        window->order = order_candidates(window, now_ms);
    }
    for (int64_t effort = TURN_EFFORT; window->settled < window->count && effort > 0;)
        effort -=
            settle(planner, window, &window->candidates[window->order[window->settled++]], now_ms);
    if (window->settled < window->count)
        return false;
    groups_end_window(planner->groups, &window->intake);
    if (planner->listener.window_closed)
        planner->listener.window_closed(planner->listener.context, &window->record,
                                        window->trouble);
    return true;
}
