/* Every change of a job's state, with the ledgers and counts that must follow it. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/planner/state.h"

size_t account_index(struct planner *planner, const char *client)
{
    for (size_t i = 0; i < planner->account_count; i++)
        if (strcmp(planner->accounts[i].quota.client, client) == 0)
            return i;
    struct account account = {0};
    name_copy(account.quota.client, client);
    planner->accounts = xresize(planner->accounts, planner->account_count + 1, sizeof account);
    planner->accounts[planner->account_count] = account;
    return planner->account_count++;
}

struct live_job *live_find(const struct planner *planner, int64_t id)
{
    return map_get(&planner->jobs, (uint64_t)id).pointer;
}

static struct job_queue *queue_of(const struct live_job *live)
{
    return live->job.state == JOB_PENDING ? &live->pool->pending : &live->pool->promised;
}

static void count_job(struct planner *planner, const struct live_job *live, int64_t amount)
{
    live->pool->counts[live->job.state] += amount;
    if (live->job.state == JOB_PENDING)
        planner->accounts[live->account].pending += amount;
}

static void enter_state(struct planner *planner, struct live_job *live, enum job_state state)
{
    live->job.state = state;
    TAILQ_INSERT_TAIL(queue_of(live), live, link);
    count_job(planner, live, 1);
}

static void leave_state(struct planner *planner, struct live_job *live)
{
    TAILQ_REMOVE(queue_of(live), live, link);
    count_job(planner, live, -1);
    live->job.tentative = NO_SPAN;
    stages_free(&live->tentative_stages);
    if (!live->pool->counts[JOB_PENDING])
        live->pool->close_ms = live->pool->answer_due_ms = INT64_MAX;
}

/*
 * An appointment's order is twice its time, and one more for a start. So within a second,
 * subscribers hear of capacity being left before they hear of it being entered.
 */
static void make_appointment(struct planner *planner, struct live_job *live)
{
    const struct job *job = &live->job;
    int64_t time = job->held.start;
    for (size_t i = 0; job->state == JOB_RUNNING && i <= job->stage; i++)
        time += job->stages.items[i].duration;
    agenda_set(&planner->agenda, &live->appointment, time * 2 + (job->state == JOB_ADMITTED),
               job->id);
}

void live_lift(struct live_job *live)
{
    struct room room = pool_room(live->pool, live->account);
    room_give_back(&room, live->job.held.start, &live->job.stages);
}

void live_place(struct planner *planner, struct live_job *live, int64_t start)
{
    struct room room = pool_room(live->pool, live->account);
    live->job.held = (struct span){start, start + stages_length(&live->job.stages)};
    room_take(&room, start, &live->job.stages);
    make_appointment(planner, live);
}

struct live_job *live_add(struct planner *planner, struct pool *pool, struct job job)
{
    struct live_job *live = xcalloc(1, sizeof *live);
    live->job = job;
    live->pool = pool;
    live->account = account_index(planner, job.client);
    map_put(&planner->jobs, (uint64_t)job.id, (union map_value){.pointer = live});
    enter_state(planner, live, job.state);
    if (job_is_promised(&job))
        live_place(planner, live, job.held.start);
    return live;
}

void live_free(struct live_job *live)
{
    if (!live)
        return;
    job_free(&live->job);
    stages_free(&live->tentative_stages);
    free(live);
}

void live_announce(struct planner *planner, struct live_job *live, enum change change, int64_t now)
{
    live->job.revision = ++planner->revision;
    if (planner->listener.job_changed)
        planner->listener.job_changed(planner->listener.context, &live->job, change, now);
}

void live_admit(struct planner *planner, struct live_job *live, int64_t start, struct stages poured,
                int64_t now)
{
    if (live->job.volume)
        live->job.stages = poured;
    live->job.decided = now;
    leave_state(planner, live);
    enter_state(planner, live, JOB_ADMITTED);
    live_place(planner, live, start);
    live_announce(planner, live, CHANGE_ADMITTED, now);
}

/* Leaves the job with only what it held before `now`. */
static void release_rest(struct live_job *live, int64_t now)
{
    struct job *job = &live->job;
    struct room room = pool_room(live->pool, live->account);
    live_lift(live);
    live->pool->gains++;
    if (job->state == JOB_ADMITTED) {
        job->held = NO_SPAN;
        return;
    }
    job->held.end = max64(job->held.start, now);
    struct stages ran = stages_cut(&job->stages, 0, job->held.end - job->held.start);
    stages_free(&job->stages);
    job->stages = ran;
    room_take(&room, job->held.start, &job->stages);
}

static enum job_state last_state(enum change change)
{
    switch (change) {
    case CHANGE_COMPLETED:
        return JOB_COMPLETED;
    case CHANGE_REJECTED:
        return JOB_REJECTED;
    case CHANGE_CANCELLED:
        return JOB_CANCELLED;
    default:
        assert(change == CHANGE_REVOKED);
        return JOB_REVOKED;
    }
}

const struct job *live_close(struct planner *planner, struct live_job *live, enum change change,
                             struct verdict *verdict, int64_t now)
{
    struct job *job = &live->job;
    if (job_is_promised(job) && now < job->held.end)
        release_rest(live, now);
    leave_state(planner, live);
    agenda_remove(&planner->agenda, &live->appointment);
    map_remove(&planner->jobs, (uint64_t)job->id);

    job->state = last_state(change);
    job->verdict = verdict;
    job->closed = now;
    if (change == CHANGE_REJECTED)
        job->decided = now;
    live_announce(planner, live, change, now);
    live_free(planner->just_closed);
    planner->just_closed = live;
    return job;
}

static void keep_appointment(struct planner *planner, struct live_job *live, int64_t now)
{
    enum change change = live->job.state == JOB_ADMITTED ? CHANGE_STARTED : CHANGE_STAGE;
    if (change == CHANGE_STARTED) {
        leave_state(planner, live);
        enter_state(planner, live, JOB_RUNNING);
    } else if (live->job.stage + 1 < live->job.stages.count) {
        live->job.stage++;
    } else {
        live_close(planner, live, CHANGE_COMPLETED, NULL, now);
        return;
    }
    make_appointment(planner, live);
    live_announce(planner, live, change, now);
}

static void forget_the_past(struct planner *planner, int64_t now)
{
    if (now - PLANNER_MEMORY <= planner->remembers_from)
        return;
    planner->remembers_from = now - PLANNER_MEMORY;
    for (size_t i = 0; i < planner->pool_count; i++) {
        struct pool *pool = planner->pools[i];
        profile_forget_before(pool->free, planner->remembers_from);
        for (size_t account = 0; account < pool->share_count; account++)
            if (pool->shares[account])
                profile_forget_before(pool->shares[account], planner->remembers_from);
    }
}

void planner_advance(struct planner *planner, int64_t now_ms)
{
    int64_t now = now_ms / 1000;
    for (const struct appointment *next;
         (next = agenda_first(&planner->agenda)) && next->order / 2 <= now;)
        keep_appointment(planner, live_find(planner, next->owner), now);
    forget_the_past(planner, now);
}

int64_t planner_next_due_ms(const struct planner *planner)
{
    const struct appointment *next = agenda_first(&planner->agenda);
    int64_t due_ms = next ? next->order / 2 * 1000 : INT64_MAX;
    for (size_t i = 0; i < planner->pool_count; i++)
        due_ms = min64(due_ms, pool_next_close_ms(planner->pools[i]));
    return due_ms;
}

bool planner_lost_in_time(const struct planner *planner, int64_t now_ms)
{
    return now_ms / 1000 < planner->remembers_from;
}

const struct job *planner_cancel(struct planner *planner, int64_t id, int64_t now_ms)
{
    struct live_job *live = live_find(planner, id);
    struct pool *pool = live->pool;
    const struct job *job = live_close(planner, live, CHANGE_CANCELLED, NULL, now_ms / 1000);
    pool_open_window(pool, now_ms);
    return job;
}

const struct job *planner_finish(struct planner *planner, int64_t id, int64_t now_ms,
                                 struct error *error)
{
    struct live_job *live = live_find(planner, id);
    struct pool *pool = live->pool;
    if (live->job.state != JOB_RUNNING) {
        fail(error, ERROR_WRONG_STATE, "the job is %s, not running; use cancel to withdraw it",
             job_state_names[live->job.state]);
        return NULL;
    }
    const struct job *job = live_close(planner, live, CHANGE_COMPLETED, NULL, now_ms / 1000);
    pool_open_window(pool, now_ms);
    return job;
}
