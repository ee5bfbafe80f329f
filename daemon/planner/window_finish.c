/* Turning a solved window into promises, against the ledger as it stands by now. */
#include "daemon/planner/snapshot.h"
#include "daemon/planner/state.h"
#include "daemon/solver/check.h"

/* Spent on the planner's thread, to fit rejected jobs into room that came free during a solve. */
enum {
    SECOND_CHANCE_EFFORT = 100000
};

struct finish {
    struct planner *planner;
    struct pool *pool;
    struct window *window;
    int64_t now_ms;
    int64_t earliest;
    bool room_gained;
    int64_t effort;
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
    const struct job *job = &live->job;
    struct room room = pool_room(finish->pool, live->account);
    struct solver_job terms = {max64(job->release, finish->earliest), job->deadline, job->weight,
                               job_shape(job), room.share != NULL};
    if (check_schedule(&(struct instance){room.pool, &room.share, terms.share, &terms, 1},
                       placement))
        return false;
    live->job.window = finish->window->record.id;
    live_admit(finish->planner, live, placement->start, placement->poured, finish->now_ms / 1000);
    placement->poured = (struct stages){0};
    finish->window->record.admitted++;
    return true;
}

static void admit_as_planned(struct finish *finish, struct candidate *candidate)
{
    struct placement *placement = &candidate->placement;
    struct live_job *live = placement->admitted ? still_pending(finish, candidate) : NULL;
    finish->room_gained |= placement->admitted && !live;
    if (live && candidate->due)
        admit(finish, live, placement);
}

/* Tentative jobs do not show in the ledger, so beside them a free gap proves nothing. */
static bool deserves_second_chance(const struct finish *finish, const struct candidate *candidate)
{
    return finish->room_gained && candidate->clearing_weight == 0 && finish->effort > 0 &&
           (candidate->prospect != PROSPECT_FITS || finish->pool->answer_due_ms == INT64_MAX);
}

/* The candidate's own, unless it has none or its offer may lie beyond what the solve could see. */
static struct verdict *final_verdict(const struct finish *finish, const struct live_job *live,
                                     struct candidate *candidate)
{
    const struct solver_job *terms = &candidate->terms;
    struct verdict *verdict = candidate->verdict;
    candidate->verdict = NULL;
    if (verdict && (finish->window->sees_all_time || !verdict_lacks_offer(verdict)))
        return verdict;
    struct room room =
        pool_room_to_search(finish->planner, finish->pool, live->account, finish->now_ms);
    enum prospect prospect = verdict ? candidate->prospect : prospect_of(&room, terms);
    verdict_free(verdict);
    if (shape_shortest(&terms->shape) > terms->deadline - terms->release)
        return verdict_too_late(terms);
    return verdict_no_room(&room, terms, prospect, true);
}

/* For a due job whose place was lost, or that had none. */
static void admit_anew_or_reject(struct finish *finish, struct live_job *live,
                                 struct candidate *candidate)
{
    struct solver_job *terms = &candidate->terms;
    struct room room = pool_room(finish->pool, live->account);
    terms->release = max64(terms->release, finish->earliest);
    if (!candidate->verdict || deserves_second_chance(finish, candidate)) {
        struct placement placement = {.admitted = true};
        room.effort = candidate->verdict ? &finish->effort : NULL;
        placement.start =
            room_place(&room, &terms->shape, terms->release, terms->deadline, &placement.poured);
        if (placement.start != TIME_NEVER && admit(finish, live, &placement))
            return;
        stages_free(&placement.poured);
    }
    struct verdict *verdict = final_verdict(finish, live, candidate);
    live->job.window = finish->window->record.id;
    live_close(finish->planner, live, CHANGE_REJECTED, verdict, finish->now_ms / 1000);
    finish->window->record.rejected++;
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
    finish->pool->answer_due_ms =
        min64(finish->pool->answer_due_ms, candidate_due_ms(finish->window, candidate));
    if (listener->job_deferred)
        listener->job_deferred(listener->context, &live->job);
}

static void settle_candidates(struct finish *finish)
{
    struct candidate *candidates = finish->window->candidates;
    size_t count = finish->window->count;
    struct live_job *live;
    for (size_t i = 0; i < count; i++)
        admit_as_planned(finish, &candidates[i]);
    for (size_t i = 0; i < count; i++)
        if (!candidates[i].due && (live = still_pending(finish, &candidates[i])))
            defer(finish, live, &candidates[i]);
    /* Jobs that the plan chose come before those that it did not. */
    for (int chosen = 1; chosen >= 0; chosen--)
        for (size_t i = 0; i < count; i++)
            if (candidates[i].due && candidates[i].placement.admitted == chosen &&
                (live = still_pending(finish, &candidates[i])))
                admit_anew_or_reject(finish, live, &candidates[i]);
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
                            .room_gained = pool->gains != window->gains,
                            .effort = SECOND_CHANCE_EFFORT};
    window->record.id = planner->next_window++;
    settle_candidates(&finish);
    pool->solving = 0;
    pool->last_solved = window->serial;
    if (planner->listener.window_closed)
        planner->listener.window_closed(planner->listener.context, &window->record,
                                        window->trouble);
}
