/* Turning a solved window into promises, against the ledger as it stands by now. */
#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/order.h"
#include "daemon/planner/snapshot.h"
#include "daemon/planner/state.h"
#include "daemon/solver/check.h"

struct finish {
    struct planner *planner;
    struct pool *pool;
    struct window *window;
    int64_t now_ms;
    int64_t earliest;
    bool room_gained;
};

/* NULL if the job was cancelled or changed after the window closed, or is decided by now. */
static struct live_job *still_pending(const struct finish *finish,
                                      const struct candidate *candidate)
{
    struct live_job *live = live_find(finish->planner, candidate->id);
    return live && live->job.revision == candidate->revision ? live : NULL;
}

/* Every admission goes through the checker, however its placement was found. */
static bool admit(struct finish *finish, struct live_job *live, struct placement *placement)
{
    struct room room = pool_room(finish->pool, live->account);
    struct solver_job terms = job_terms(&live->job, finish->earliest);
    terms.share = room.share ? 1 : 0;
    struct instance alone = {.free = room.pool,
                             .shares = &room.share,
                             .share_count = terms.share,
                             .jobs = &terms,
                             .job_count = 1};
    if (check_schedule(&alone, placement))
        return false;
    live->job.window = finish->window->record.id;
    live_admit(finish->planner, live, placement->start, placement->poured, finish->now_ms / 1000);
    placement->poured = (struct stages){0};
    finish->window->record.admitted++;
    return true;
}

static struct room room_to_search(const struct finish *finish, const struct live_job *live)
{
    return pool_room_to_search(finish->planner, finish->pool, live->account, finish->now_ms);
}

static bool admit_anywhere(struct finish *finish, struct live_job *live)
{
    struct room room = room_to_search(finish, live);
    struct solver_job terms = job_terms(&live->job, finish->earliest);
    struct placement placement = {.admitted = true};
    placement.start =
        room_place(&room, &terms.shape, terms.release, terms.deadline, &placement.poured);
    bool admitted = placement.start != TIME_NEVER && admit(finish, live, &placement);
    stages_free(&placement.poured);
    return admitted;
}

/* Tentative jobs do not show in the ledger, so beside them a free gap proves nothing. */
static bool deserves_second_chance(const struct finish *finish, const struct candidate *candidate)
{
    return finish->room_gained && candidate->clearing_weight == 0 &&
           (candidate->prospect != PROSPECT_FITS || finish->pool->answer_due_ms == INT64_MAX);
}

/* The candidate's own, unless it has none or its offer may lie beyond what the solve could see. */
static struct verdict *final_verdict(const struct finish *finish, const struct live_job *live,
                                     struct candidate *candidate)
{
    struct solver_job terms =
        job_terms(&live->job, max64(finish->earliest, candidate->terms.release));
    struct verdict *verdict = candidate->verdict;
    candidate->verdict = NULL;
    if (verdict && (finish->window->sees_all_time || !verdict_lacks_offer(verdict)))
        return verdict;
    struct room room = room_to_search(finish, live);
    enum prospect prospect = verdict ? candidate->prospect : prospect_of(&room, &terms);
    verdict_free(verdict);
    if (shape_shortest(&terms.shape) > terms.deadline - terms.release)
        return verdict_too_late(&terms);
    return verdict_no_room(&room, &terms, prospect, true,
                           pool_horizon_end(&finish->pool->settings, finish->now_ms));
}

static void reject(struct finish *finish, struct live_job *live, struct candidate *candidate)
{
    struct verdict *verdict = final_verdict(finish, live, candidate);
    live->job.window = finish->window->record.id;
    live_close(finish->planner, live, CHANGE_REJECTED, verdict, finish->now_ms / 1000);
    finish->window->record.rejected++;
}

static void revise_record(struct window_record *record, double weight_gained)
{
    record->weight = fmax(0, record->weight + weight_gained);
    record->bound = fmax(record->bound, record->weight);
    record->optimal = false;
}

/* A job loses its place to a solve that ended late, or to a change that came during it. */
static void settle_chosen(struct finish *finish, struct live_job *live, struct candidate *candidate)
{
    if (admit(finish, live, &candidate->placement) || admit_anywhere(finish, live))
        return;
    revise_record(&finish->window->record, -live->job.weight);
    reject(finish, live, candidate);
}

static void settle_left_out(struct finish *finish, struct live_job *live,
                            struct candidate *candidate)
{
    if (deserves_second_chance(finish, candidate) && admit_anywhere(finish, live))
        revise_record(&finish->window->record, live->job.weight);
    else
        reject(finish, live, candidate);
}

static void defer(struct finish *finish, struct live_job *live, struct candidate *candidate)
{
    struct placement *placement = &candidate->placement;
    const struct planner_listener *listener = &finish->planner->listener;
    int64_t length = stages_length(placement_stages(placement, &candidate->terms));
    live->job.tentative =
        placement->admitted ? (struct span){placement->start, placement->start + length} : NO_SPAN;
    live->job.deferred = true;
    stages_free(&live->tentative_stages);
    live->tentative_stages = stages_copy(&placement->poured);
    int64_t due_ms = candidate_due_ms(finish->window, candidate);
    if (candidate->clearing_weight > 0)
        due_ms = min64(due_ms, price_review_ms(finish->pool->price, finish->now_ms));
    finish->pool->answer_due_ms = min64(finish->pool->answer_due_ms, due_ms);
    if (listener->job_deferred)
        listener->job_deferred(listener->context, &live->job);
}

/* The chosen jobs that are due. If some may have lost their places, the heaviest choose first. */
static size_t rank_chosen(const struct finish *finish, struct ranked *order)
{
    size_t count = 0;
    bool disturbed = finish->pool->gains != finish->window->gains;
    for (size_t i = 0; i < finish->window->count; i++) {
        const struct candidate *candidate = &finish->window->candidates[i];
        if (!candidate->due || !candidate->placement.admitted)
            continue;
        order[count++] = (struct ranked){order_key(-candidate->terms.weight), i};
        disturbed |= candidate->placement.start < finish->earliest;
    }
    if (disturbed)
        order_sort(order, count);
    return count;
}

static void settle_candidates(struct finish *finish)
{
    struct candidate *candidates = finish->window->candidates;
    size_t count = finish->window->count;
    struct ranked *order = xresize(NULL, count, sizeof *order);
    struct live_job *live;
    for (size_t i = 0, chosen = rank_chosen(finish, order); i < chosen; i++) {
        if ((live = still_pending(finish, &candidates[order[i].index])))
            settle_chosen(finish, live, &candidates[order[i].index]);
        else
            finish->room_gained = true;
    }
    free(order);
    for (size_t i = 0; i < count; i++)
        if (!candidates[i].due && (live = still_pending(finish, &candidates[i])))
            defer(finish, live, &candidates[i]);
    for (size_t i = 0; i < count; i++)
        if (candidates[i].verdict && (live = still_pending(finish, &candidates[i])))
            settle_left_out(finish, live, &candidates[i]);
}

void planner_finish_window(struct planner *planner, struct window *window, int64_t now_ms)
{
    struct pool *pool = pool_named(planner, window->settings.name);
    if (!pool || pool->solving != window->serial)
        return;
    struct finish finish = {.planner = planner,
                            .pool = pool,
                            .window = window,
                            .now_ms = now_ms,
                            .earliest = pool_earliest_start(pool, now_ms),
                            .room_gained = pool->gains != window->gains};
    window->record.id = planner->next_window++;
    settle_candidates(&finish);
    pool->solving = 0;
    pool->last_solved = window->serial;
    if (planner->listener.window_closed)
        planner->listener.window_closed(planner->listener.context, &window->record,
                                        window->trouble);
}
