/*
 * Starting jobs sooner than they were promised. A promise never moves except to now, and at its
 * owner's word. So a client that is gone loses nothing, and one that goes by the clock stays safe.
 */
#include "common/text/when.h"
#include "daemon/planner/jobs/lifecycle.h"
#include "daemon/planner/move_up/early.h"
#include "daemon/planner/move_up/line.h"

enum {
    /* How long room is kept for a client that is told of it. That spans two whole seconds. */
    KEEP_MS = 1000,
    KEPT_SECONDS = 2,
    TURN_EFFORT = SEARCH_EFFORT / 3, /* of one call of planner_move_up */
    FULL_TEST_EFFORT = 30,           /* for the copies that early_start_find makes */
};

/* A job that starts within a second gets its whole duration from that moment. */
static int extra_seconds(int64_t now_ms)
{
    return now_ms % 1000 != 0;
}

/* Consumes `early`. */
static void start_now(struct planner *planner, struct live_job *live, struct early_start *early,
                      int64_t now_ms)
{
    struct job started = job_copy(&live->job);
    started.option = early->option;
    started.held.start = now_ms / 1000;
    started.terms.release = min64(started.terms.release, started.held.start);
    struct uses promised = job_option(&started)->uses;
    job_option(&started)->uses = early->uses;
    early->uses = promised;
    early_start_free(early);
    live_replace(planner, live, started, CHANGE_STARTED, now_ms);
}

const struct job *planner_start(struct planner *planner, int64_t id, int64_t now_ms,
                                struct error *error)
{
    struct live_job *live = jobs_find(planner->jobs, id);
    const struct job *job = &live->job;
    int64_t effort = SEARCH_EFFORT;
    struct early_start early;
    char time[WHEN_TEXT_SIZE];
    if (job->state == JOB_RUNNING)
        return job;
    live_drop_kept_room(planner, live);
    if (job->state == JOB_PENDING)
        fail(error, ERROR_WRONG_STATE, "the job is still pending; wait for its decision first");
    else if (early_release(job) > now_ms / 1000)
        fail(error, ERROR_DOES_NOT_FIT,
             "the job is unchanged: it is not released until %s; modify its release first",
             time_format_utc(job->terms.release, time));
    else if (!early_start_find(planner->pools, live, now_ms / 1000, extra_seconds(now_ms), &early,
                               &effort))
        fail(error, ERROR_DOES_NOT_FIT,
             "the job is unchanged: there is no room for it now, and it still starts at %s",
             time_format_utc(job->held.start, time));
    else
        start_now(planner, live, &early, now_ms);
    return job->state == JOB_RUNNING ? job : NULL;
}

void planner_await_room(struct planner *planner, int64_t id)
{
    struct live_job *live = jobs_find(planner->jobs, id);
    if (!live->awaits_room)
        line_set_awaiting(planner->line, live, true);
}

/*
 * Room is kept for a job's first offer only, or a client that never starts could keep it from
 * others for ever. If there is room only for a start in this very second, that is what is kept.
 */
static void tell_client(struct planner *planner, struct live_job *live, struct early_start *early,
                        int64_t now_ms, int64_t *effort)
{
    struct early_start longer;
    if (!live->kept_until_ms)
        live->kept_until_ms = now_ms + KEEP_MS;
    if (live->kept_until_ms > now_ms) {
        if (early_start_find(planner->pools, live, now_ms / 1000, KEPT_SECONDS, &longer, effort)) {
            early_start_free(early);
            *early = longer;
        }
        live_keep_room(planner, live, early->extra, now_ms / 1000, live->kept_until_ms);
        early->extra = (struct uses){0};
    }
    early_start_free(early);
    planner->listener.job_ready(planner->listener.context, &live->job);
}

/* Consumes `early`. */
static void offer_room(struct planner *planner, struct live_job *live, struct early_start *early,
                       int64_t now_ms, int64_t *effort)
{
    const struct planner_listener *listener = &planner->listener;
    line_set_awaiting(planner->line, live, false);
    switch (listener->room_found ? listener->room_found(listener->context, &live->job)
                                 : HASTE_NONE) {
    case HASTE_START:
        start_now(planner, live, early, now_ms);
        break;
    case HASTE_READY:
        tell_client(planner, live, early, now_ms, effort);
        break;
    case HASTE_NONE:
        early_start_free(early);
        break;
    }
}

/*
 * A job whose first stages lack room must wait until some ledger changes. One that lacks it later,
 * as for a rising stage, may fit at any second.
 */
static void look_at(struct planner *planner, struct live_job *live, int64_t now_ms, int64_t *effort)
{
    int64_t now = now_ms / 1000;
    struct early_start early;
    --*effort;
    if (early_release(&live->job) > now) {
        line_stir(planner->line, early_release(&live->job) * 1000);
        return;
    }
    live_drop_kept_room(planner, live);
    if (!early_start_is_likely(planner->pools, &live->job, now, effort))
        return;
    *effort -= FULL_TEST_EFFORT;
    if (early_start_find(planner->pools, live, now, extra_seconds(now_ms), &early, effort))
        offer_room(planner, live, &early, now_ms, effort);
    else
        line_stir(planner->line, (now + 1) * 1000);
}

void planner_move_up(struct planner *planner, int64_t now_ms)
{
    /* While jobs lag behind the clock, items that are due to be free may still be held. */
    if (line_due_ms(planner->line) > now_ms || jobs_next_due_ms(planner->jobs) <= now_ms)
        return;
    int64_t effort = TURN_EFFORT;
    for (struct live_job *live; effort > 0 && (live = line_next(planner->line, now_ms));) {
        int64_t own_effort = SEARCH_EFFORT;
        look_at(planner, live, now_ms, &own_effort);
        effort -= SEARCH_EFFORT - own_effort;
    }
    line_stir(planner->line,
              min64(pools_next_change(planner->pools, now_ms / 1000), TIME_MAX) * 1000);
}
