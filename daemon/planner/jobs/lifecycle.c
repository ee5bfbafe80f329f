#include "daemon/planner/jobs/lifecycle.h"

#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/invariant.h"
#include "common/base/map.h"
#include "common/text/units.h"
#include "daemon/planner/move_up/line.h"
#include "daemon/planner/pools/items.h"
#include "daemon/planner/windows/groups.h"

/*
 * A keepalive that runs out this much before the planner notices has not been missed by its client:
 * the daemon was held up, or the clock stepped forwards.
 */
enum {
    LATE_KEEPALIVE_MS = 1000
};

struct jobs {
    struct map by_number;
    TAILQ_HEAD(, live_job) by_state[JOB_STATE_COUNT];
    struct timers timers;
    struct live_job *just_closed; /* kept a moment longer, for the caller to answer with */
    int64_t next_job;
    uint64_t revision;
    int64_t now_ms;
    int64_t remember_from;
    /* The jobs that have given back items and not yet been told. No commit may fall in between. */
    size_t giving_back;
    size_t kept_count; /* of the jobs for which room is kept */
};

struct jobs *jobs_new(int64_t next_job, int64_t now_ms)
{
    struct jobs *jobs = xcalloc(1, sizeof *jobs);
    for (int state = 0; state < JOB_STATE_COUNT; state++)
        TAILQ_INIT(&jobs->by_state[state]);
    jobs->next_job = next_job;
    jobs->now_ms = now_ms;
    jobs->remember_from = now_ms / 1000 - PLANNER_MEMORY;
    return jobs;
}

static void live_free(struct live_job *live)
{
    if (!live)
        return;
    if (live->kept)
        uses_free(&live->kept->uses);
    free(live->kept);
    job_free(&live->job);
    placement_free(&live->tentative);
    free(live);
}

void jobs_free(struct jobs *jobs)
{
    for (int state = 0; state < JOB_STATE_COUNT; state++) {
        for (struct live_job *live = TAILQ_FIRST(&jobs->by_state[state]), *next; live;
             live = next) {
            next = TAILQ_NEXT(live, link);
            live_free(live);
        }
    }
    live_free(jobs->just_closed);
    map_free(&jobs->by_number);
    timers_free(&jobs->timers);
    free(jobs);
}

struct live_job *jobs_find(const struct jobs *jobs, int64_t id)
{
    return map_get(&jobs->by_number, (uint64_t)id).pointer;
}

struct live_job *jobs_first(const struct jobs *jobs, enum job_state state)
{
    return TAILQ_FIRST(&jobs->by_state[state]);
}

struct live_job *jobs_next_promised(const struct jobs *jobs, const struct live_job *live)
{
    struct live_job *next = live ? TAILQ_NEXT(live, link) : jobs_first(jobs, JOB_RUNNING);
    return next || (live && live->job.state == JOB_ADMITTED) ? next
                                                             : jobs_first(jobs, JOB_ADMITTED);
}

int64_t jobs_next_number(const struct jobs *jobs)
{
    return jobs->next_job;
}

uint64_t jobs_revision(const struct jobs *jobs)
{
    return jobs->revision;
}

int64_t jobs_now_ms(const struct jobs *jobs)
{
    return jobs->now_ms;
}

int64_t jobs_next_due_ms(const struct jobs *jobs)
{
    const struct timer *first = timers_first(&jobs->timers);
    return first ? first->due_ms : INT64_MAX;
}

int64_t jobs_remember_from(const struct jobs *jobs)
{
    return jobs->remember_from;
}

bool jobs_keep_room(const struct jobs *jobs)
{
    return jobs->kept_count > 0;
}

static void count_job(struct planner *planner, struct live_job *live, int sign)
{
    pools_count_job(planner->pools, &live->job, sign);
    accounts_count_job(planner->accounts, live->account, &live->job, sign);
}

/* A job's state and terms change only between these two. */
static void leave_state(struct planner *planner, struct live_job *live)
{
    TAILQ_REMOVE(&planner->jobs->by_state[live->job.state], live, link);
    count_job(planner, live, -1);
    live_drop_kept_room(planner, live);
    live->job.tentative = NO_SPAN;
    placement_free(&live->tentative);
}

static void enter_state(struct planner *planner, struct live_job *live)
{
    TAILQ_INSERT_TAIL(&planner->jobs->by_state[live->job.state], live, link);
    count_job(planner, live, 1);
    line_update(planner->line, live);
}

static void advance_state(struct job *job, enum change change)
{
    job->state = job_state_after(job->state, change);
    assert(job->state != JOB_STATE_COUNT);
}

static void announce(struct planner *planner, struct live_job *live, enum change change,
                     int64_t now_ms)
{
    live->job.revision = ++planner->jobs->revision;
    if (planner->listener.job_changed)
        planner->listener.job_changed(planner->listener.context, &live->job, change, now_ms / 1000);
}

static void set_timer(struct planner *planner, struct live_job *live, enum timer_type type,
                      int64_t due_ms)
{
    timers_set(&planner->jobs->timers, &live->progress, type, live->job.id, due_ms);
}

static void await_stage_end(struct planner *planner, struct live_job *live, int64_t end_ms)
{
    set_timer(planner, live, live->job.items ? TIMER_GIVE_BACK_ITEMS : TIMER_STAGE_END, end_ms);
}

static void set_progress_timer(struct planner *planner, struct live_job *live)
{
    const struct job *job = &live->job;
    int64_t time = job->held.start;
    if (job->state == JOB_ADMITTED) {
        set_timer(planner, live, TIMER_START, time * 1000);
        return;
    }
    for (size_t i = 0; i <= job->stage; i++)
        time += job_first_use(job)->stages.items[i].duration;
    await_stage_end(planner, live, time * 1000);
}

/* Puts the job's promise, from `held.start` on, into the ledgers. */
static void take_promise(struct planner *planner, struct live_job *live)
{
    struct job *job = &live->job;
    job->held.end = job->held.start + uses_length(&job_option(job)->uses);
    pools_take(planner->pools, live->account, &job_option(job)->uses, job->held.start);
    live->placed = planner->jobs->revision + 1;
}

void live_offer_gain(struct planner *planner, size_t pool, int64_t now_ms)
{
    groups_close_by(planner->groups, pool,
                    now_ms + pools_of_resource(planner->pools, pool)->settings.window_ms);
    line_stir(planner->line, now_ms);
}

static void give_back_promise(struct planner *planner, struct live_job *live, int64_t now_ms)
{
    const struct uses *uses = &job_option(&live->job)->uses;
    pools_give_back(planner->pools, live->account, uses, live->job.held.start);
    pools_note_gain(planner->pools, uses);
    for (size_t i = 0; i < uses->count; i++)
        live_offer_gain(planner, uses->items[i].resource, now_ms);
}

static void spend_weight(struct planner *planner, struct live_job *live, double weight,
                         int64_t now_ms)
{
    int64_t period = live->account->quota.weight_budget.period;
    if (!period || weight <= 0)
        return;
    struct spending spending = {
        .time = now_ms / 1000, .weight = weight, .expires = now_ms / 1000 + period + 1};
    name_copy(spending.client, live->job.client);
    account_spend(live->account, spending.time, weight);
    if (planner->listener.weight_spent)
        planner->listener.weight_spent(planner->listener.context, &spending);
}

void live_renew(struct planner *planner, struct live_job *live, int64_t now_ms)
{
    struct timers *timers = &planner->jobs->timers;
    if (live->job.keepalive)
        timers_set(timers, &live->keepalive, TIMER_KEEPALIVE, live->job.id,
                   now_ms + live->job.keepalive * 1000);
    else
        timers_cancel(timers, &live->keepalive);
}

struct live_job *live_restore(struct planner *planner, struct job job)
{
    struct live_job *live = xcalloc(1, sizeof *live);
    assert(!jobs_find(planner->jobs, job.id));
    live->job = job;
    live->account = accounts_find(planner->accounts, job.client);
    map_put(&planner->jobs->by_number, (uint64_t)job.id, (union map_value){.pointer = live});
    enter_state(planner, live);
    live_renew(planner, live, planner->jobs->now_ms);
    if (job_is_promised(&job)) {
        take_promise(planner, live);
        set_progress_timer(planner, live);
        live->placed = 0;
    }
    return live;
}

struct live_job *live_submit(struct planner *planner, struct job job, int64_t now_ms)
{
    job.id = planner->jobs->next_job++;
    advance_state(&job, CHANGE_SUBMITTED);
    struct live_job *live = live_restore(planner, job);
    announce(planner, live, CHANGE_SUBMITTED, now_ms);
    return live;
}

/* Whether no pool is overbooked while the job runs, from now on. */
static bool is_within_capacity(const struct planner *planner, const struct job *job, int64_t now)
{
    const struct uses *uses = &job_option(job)->uses;
    for (size_t i = 0; i < uses->count; i++) {
        const struct pool *pool = pools_of_resource(planner->pools, uses->items[i].resource);
        if (ledger_overbooked(pool->free, &uses->items[i].stages, job->held.start, now) !=
            TIME_NEVER)
            return false;
    }
    return true;
}

void live_admit(struct planner *planner, struct live_job *live, const struct placement *placement,
                int64_t window, int64_t now_ms)
{
    struct job *job = &live->job;
    assert(placement->admitted && placement->start >= now_ms / 1000);
    groups_remove(planner->groups, live);
    leave_state(planner, live);
    advance_state(job, CHANGE_ADMITTED);
    job->option = placement->option;
    job->held.start = placement->start;
    job->decided = now_ms / 1000;
    job->window = window;
    option_adopt_pour(job_option(job), &placement->poured);
    take_promise(planner, live);
    assert_costly(is_within_capacity(planner, job, now_ms / 1000));
    set_progress_timer(planner, live);
    enter_state(planner, live);
    spend_weight(planner, live, job_option(job)->weight, now_ms);
    announce(planner, live, CHANGE_ADMITTED, now_ms);
}

void live_replace(struct planner *planner, struct live_job *live, struct job changed,
                  enum change change, int64_t now_ms)
{
    struct job *job = &live->job;
    bool promised = job_is_promised(job);
    double old_weight = job_option(job)->weight;
    assert(changed.id == job->id && changed.state == job->state);
    leave_state(planner, live);
    if (promised)
        give_back_promise(planner, live, now_ms);
    job_free(job);
    *job = changed;
    job->tentative = NO_SPAN;
    advance_state(job, change);
    if (job->state == JOB_RUNNING)
        items_settle(planner->pools, job);
    if (promised) {
        take_promise(planner, live);
        set_progress_timer(planner, live);
        spend_weight(planner, live, job_option(job)->weight - old_weight, now_ms);
    }
    enter_state(planner, live);
    if (!promised)
        groups_add(planner->groups, live, now_ms);
    announce(planner, live, change, now_ms);
}

/* Leaves the job with only what it held before now. */
static void give_back_rest(struct planner *planner, struct live_job *live, int64_t now_ms)
{
    struct job *job = &live->job;
    give_back_promise(planner, live, now_ms);
    if (job->state == JOB_ADMITTED) {
        job->held = NO_SPAN;
        return;
    }
    uses_cut(&job_option(job)->uses, 0, now_ms / 1000 - job->held.start);
    take_promise(planner, live);
}

const struct job *live_close(struct planner *planner, struct live_job *live, enum change change,
                             struct verdict *verdict, int64_t now_ms)
{
    struct jobs *jobs = planner->jobs;
    struct job *job = &live->job;
    groups_remove(planner->groups, live);
    line_set_awaiting(planner->line, live, false);
    leave_state(planner, live);
    items_give_back(planner->pools, job, SIZE_MAX);
    job_drop_items(job);
    if (job_is_promised(job) && now_ms / 1000 < job->held.end)
        give_back_rest(planner, live, now_ms);
    timers_cancel(&jobs->timers, &live->progress);
    timers_cancel(&jobs->timers, &live->keepalive);
    map_remove(&jobs->by_number, (uint64_t)job->id);

    advance_state(job, change);
    job->verdict = verdict;
    job->closed = now_ms / 1000;
    if (change == CHANGE_REJECTED)
        job->decided = job->closed;
    announce(planner, live, change, now_ms);
    live_free(jobs->just_closed);
    jobs->just_closed = live;
    return job;
}

void live_keep_room(struct planner *planner, struct live_job *live, struct uses uses, int64_t start,
                    int64_t until_ms)
{
    assert(!live->kept && live->job.state == JOB_ADMITTED);
    live->kept = xcopy(&(struct kept_room){.uses = uses, .start = start}, 1, sizeof *live->kept);
    planner->jobs->kept_count++;
    pools_take(planner->pools, live->account, &uses, start);
    timers_set(&planner->jobs->timers, &live->kept->timer, TIMER_KEPT_ROOM, live->job.id, until_ms);
}

void live_drop_kept_room(struct planner *planner, struct live_job *live)
{
    if (!live->kept)
        return;
    pools_give_back(planner->pools, live->account, &live->kept->uses, live->kept->start);
    pools_note_gain(planner->pools, &live->kept->uses);
    line_stir(planner->line, planner->jobs->now_ms);
    timers_cancel(&planner->jobs->timers, &live->kept->timer);
    uses_free(&live->kept->uses);
    free(live->kept);
    live->kept = NULL;
    planner->jobs->kept_count--;
}

static size_t count_items(const struct job *job)
{
    size_t count = job->items != NULL;
    for (size_t i = 0; job->items && i < job_option(job)->uses.count; i++)
        count += job->items[i].count;
    return count;
}

void live_settle_items(struct planner *planner, int64_t now_ms)
{
    struct live_job *live;
    TAILQ_FOREACH (live, &planner->jobs->by_state[JOB_RUNNING], link)
        items_reclaim(planner->pools, &live->job);
    TAILQ_FOREACH (live, &planner->jobs->by_state[JOB_RUNNING], link) {
        size_t before = count_items(&live->job);
        items_settle(planner->pools, &live->job);
        if (count_items(&live->job) == before)
            continue;
        set_progress_timer(planner, live);
        announce(planner, live, CHANGE_MODIFIED, now_ms);
    }
}

/* For the first stage at its start, and for each later one. */
static void begin_stage(struct planner *planner, struct live_job *live, enum change change,
                        int64_t now_ms)
{
    struct job *job = &live->job;
    if (change == CHANGE_STARTED) {
        leave_state(planner, live);
        advance_state(job, change);
        enter_state(planner, live);
    } else {
        job->stage++;
    }
    items_settle(planner->pools, job);
    await_stage_end(planner, live,
                    live->progress.due_ms +
                        job_first_use(job)->stages.items[job->stage].duration * 1000);
    announce(planner, live, change, now_ms);
}

static void give_up_on(struct planner *planner, struct live_job *live, int64_t now_ms)
{
    char period[UNITS_TEXT_SIZE];
    char *message =
        xformat("No keepalive came for %s, so the job was taken to be abandoned; submit "
                "it anew, and call keepalive more often.",
                duration_format(live->job.keepalive, period));
    live_close(planner, live, live->job.state == JOB_PENDING ? CHANGE_REJECTED : CHANGE_REVOKED,
               verdict_new(REASON_ABANDONED, message), now_ms);
}

static void fire(struct planner *planner, struct timer timer, int64_t now_ms)
{
    struct live_job *live = jobs_find(planner->jobs, timer.job);
    assert(live);
    switch (timer.type) {
    case TIMER_KEPT_ROOM:
        live_drop_kept_room(planner, live);
        break;
    case TIMER_GIVE_BACK_ITEMS:
        items_give_back(planner->pools, &live->job, live->job.stage + 1);
        set_timer(planner, live, TIMER_STAGE_END, timer.due_ms);
        planner->jobs->giving_back++;
        break;
    case TIMER_STAGE_END:
        planner->jobs->giving_back -= live->job.items != NULL;
        if (live->job.stage + 1 < job_first_use(&live->job)->stages.count)
            begin_stage(planner, live, CHANGE_STAGE, now_ms);
        else
            live_close(planner, live, CHANGE_COMPLETED, NULL, now_ms);
        break;
    case TIMER_START:
        begin_stage(planner, live, CHANGE_STARTED, now_ms);
        break;
    case TIMER_KEEPALIVE:
        if (now_ms - timer.due_ms > LATE_KEEPALIVE_MS)
            live_renew(planner, live, now_ms);
        else
            give_up_on(planner, live, now_ms);
        break;
    }
}

void planner_advance_some(struct planner *planner, int64_t now_ms, size_t most)
{
    struct jobs *jobs = planner->jobs;
    jobs->now_ms = now_ms;
    for (; jobs_next_due_ms(jobs) <= now_ms && (most > 0 || jobs->giving_back); most -= most > 0)
        fire(planner, *timers_first(&jobs->timers), now_ms);
    if (now_ms / 1000 - PLANNER_MEMORY > jobs->remember_from) {
        jobs->remember_from = now_ms / 1000 - PLANNER_MEMORY;
        pools_forget_before(planner->pools, jobs->remember_from);
        accounts_forget_spending(planner->accounts, now_ms / 1000);
    }
}

void planner_advance(struct planner *planner, int64_t now_ms)
{
    planner_advance_some(planner, now_ms, SIZE_MAX);
}

/* Items change hands in the order of all timers, so a job that may have some cannot go ahead. */
void planner_catch_up(struct planner *planner, int64_t id)
{
    struct jobs *jobs = planner->jobs;
    struct live_job *live = jobs_next_due_ms(jobs) <= jobs->now_ms ? jobs_find(jobs, id) : NULL;
    if (live && items_concern(planner->pools, &live->job))
        planner_advance(planner, jobs->now_ms);
    while (live && (live = jobs_find(jobs, id)) && job_is_promised(&live->job) &&
           live->progress.due_ms <= jobs->now_ms)
        fire(planner, live->progress, jobs->now_ms);
}
