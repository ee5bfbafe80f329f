#include "daemon/sim/replay/planned.h"

#include <assert.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/text/units.h"
#include "common/timeline/room.h"
#include "daemon/planner/replan/replan.h"
#include "daemon/sim/cli/output.h"

struct arrival {
    int64_t time;
    size_t job;
};

struct run {
    const struct workload *workload;
    const struct replay_settings *settings;
    struct planner *planner;
    struct arrival *arrivals; /* the planner numbers jobs in this order, from 1 */
    struct replay_decision *decisions;
};

int64_t replay_arrival(const struct workload *workload, size_t job)
{
    struct when arrival = workload->file.jobs[job].arrival;
    return arrival.kind == WHEN_UNSET ? workload->instance.jobs[job].release
                                      : when_round_up(arrival, 0);
}

static int compare_arrivals(const void *left, const void *right)
{
    const struct arrival *a = left;
    const struct arrival *b = right;
    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    return a->job < b->job ? -1 : 1;
}

static struct arrival *arrivals_in_order(const struct workload *workload)
{
    size_t count = workload->instance.job_count;
    struct arrival *arrivals = xcalloc(count, sizeof *arrivals);
    for (size_t i = 0; i < count; i++)
        arrivals[i] = (struct arrival){replay_arrival(workload, i), i};
    qsort(arrivals, count, sizeof *arrivals, compare_arrivals);
    return arrivals;
}

struct replay_decision *replay_first_come(const struct workload *workload)
{
    size_t count = workload->instance.job_count;
    struct arrival *arrivals = arrivals_in_order(workload);
    struct replay_decision *decisions = xcalloc(count, sizeof *decisions);
    struct room room = {.pool = profile_copy(workload->instance.free)};
    for (size_t i = 0; i < count; i++) {
        const struct solver_job *job = &workload->instance.jobs[arrivals[i].job];
        struct replay_decision *decision = &decisions[arrivals[i].job];
        struct placement *placement = &decision->placement;
        decision->decided = arrivals[i].time;
        placement->start =
            room_place(&room, &job->shape, job->release, job->deadline, &placement->poured);
        placement->admitted = placement->start != TIME_NEVER;
        if (placement->admitted)
            room_take(&room, placement->start, placement_stages(placement, job));
        else
            decision->reason = reason_names[REASON_NO_CAPACITY];
    }
    profile_free(room.pool);
    free(arrivals);
    return decisions;
}

static void note_decision(void *context, const struct job *job, enum change change, int64_t now)
{
    const struct run *run = context;
    struct replay_decision *decision = &run->decisions[run->arrivals[job->id - 1].job];
    if (change == CHANGE_REJECTED)
        *decision = (struct replay_decision){{0}, now, reason_names[job->verdict->reason]};
    if (change != CHANGE_ADMITTED)
        return;
    *decision = (struct replay_decision){{.admitted = true, .start = job->held.start}, now, NULL};
    if (job->volume)
        decision->placement.poured = stages_copy(&job->stages);
}

/* What the file reserves becomes lower capacity, as maintenance would. */
static void make_pool(const struct run *run)
{
    struct pool_settings pool = run->settings->pool;
    struct step *steps = NULL;
    size_t count = profile_steps(run->workload->instance.free, 0, TIME_NEVER, SIZE_MAX, &steps);
    struct capacity capacity = {.configured = run->workload->file.capacity, .count = count};
    capacity.steps = xcalloc(count, sizeof *capacity.steps);
    for (size_t i = 0; i < count; i++)
        capacity.steps[i] =
            (struct capacity_step){steps[i].time, steps[i].value, steps[i].value, NO_CEILING};
    planner_restore_pool(run->planner, pool.name, &capacity);
    pool.capacity = capacity.configured;
    pool.horizon = TIME_MAX;
    struct error error;
    if (!planner_configure(run->planner, &(struct planner_settings){&pool, 1, NULL, 0}, 0, &error))
        abort(); /* it fails only where there are promises */
    capacity_free(&capacity);
    free(steps);
}

static void submit(const struct run *run, struct arrival arrival)
{
    const struct solver_job *job = &run->workload->instance.jobs[arrival.job];
    struct request request = run->workload->file.jobs[arrival.job].request;
    struct error error;
    request.pool = NULL;
    request.release = (struct when){WHEN_ABSOLUTE, min64(job->release, TIME_MAX) * MICROS};
    request.deadline = (struct when){WHEN_ABSOLUTE, min64(job->deadline, TIME_MAX) * MICROS};
    if (request.decide_by.kind == WHEN_RELATIVE)
        request.decide_by = (struct when){
            WHEN_ABSOLUTE,
            min64(when_round_down(request.decide_by, arrival.time * 1000), TIME_MAX) * MICROS};
    if (run->settings->overrides_patience)
        request.decide_by.kind = WHEN_UNSET;
    if (!planner_submit(run->planner, &(struct submitter){.client = "replay"}, &request,
                        arrival.time * 1000, &error))
        abort(); /* the pool exists, and every time is within its horizon */
}

/* A solve takes no virtual time, though its starts allow for the pool's solve time. */
static void run_until(const struct run *run, int64_t until_ms)
{
    struct solve_means means = {.work_per_job = run->settings->work_per_job,
                                .seed = run->settings->seed};
    for (int64_t now_ms; (now_ms = planner_next_due_ms(run->planner)) < until_ms;) {
        planner_advance(run->planner, now_ms);
        struct window *window = planner_close_window(run->planner, &means, now_ms);
        if (!window)
            continue;
        if (window_needs_solve(window))
            window_solve(window);
        planner_finish_window(run->planner, window, now_ms);
        window_free(window);
    }
}

struct replay_decision *replay_planned(const struct workload *workload,
                                       const struct replay_settings *settings)
{
    size_t count = workload->instance.job_count;
    struct run run = {.workload = workload,
                      .settings = settings,
                      .arrivals = arrivals_in_order(workload),
                      .decisions = xcalloc(count, sizeof *run.decisions)};
    run.planner =
        planner_new(&(struct planner_listener){&run, .job_changed = note_decision}, 1, 1, 0);
    make_pool(&run);
    for (size_t i = 0; i < count; i++) {
        if (i % 64 == 0)
            output_progress("replay", (double)i, (double)count);
        run_until(&run, run.arrivals[i].time * 1000 + 1);
        planner_advance(run.planner, run.arrivals[i].time * 1000);
        submit(&run, run.arrivals[i]);
    }
    run_until(&run, INT64_MAX);
    output_progress("replay", 1, 1);
    assert(planner_pending_count(run.planner) == 0);
    planner_free(run.planner);
    free(run.arrivals);
    return run.decisions;
}

void replay_decisions_free(struct replay_decision *decisions, size_t count)
{
    for (size_t i = 0; i < count; i++)
        stages_free(&decisions[i].placement.poured);
    free(decisions);
}
