#include "daemon/sim/replay/planned.h"

#include <assert.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/text/units.h"
#include "daemon/planner/windows/window.h"
#include "daemon/sim/cli/output.h"

#define JOBS_A_PROGRESS_LINE 64

struct run {
    const struct workload *workload;
    const struct replay_settings *settings;
    struct planner *planner;
    struct ranked *arrivals; /* the planner numbers jobs in this order, from 1 */
    struct fate *fates;
    struct finishes finishes; /* by place in `arrivals` */
};

static void note_placement(struct fate *fate, const struct job *job)
{
    placement_free(&fate->placement);
    fate->placement =
        (struct placement){.admitted = true, .option = job->option, .start = job->held.start};
    if (!job_option(job)->volume)
        return;
    /* A job that moves up in the middle of a second holds its first stage a second longer. */
    const struct stages *held = &job_first_use(job)->stages;
    int64_t extra = stages_area(held) > (double)job_option(job)->volume;
    fate->placement.poured = stages_cut(held, extra, stages_length(held));
}

static void note_change(void *context, const struct job *job, enum change change, int64_t now)
{
    struct run *run = context;
    size_t place = (size_t)job->id - 1;
    size_t index = run->arrivals[place].index;
    struct fate *fate = &run->fates[index];
    assert(change != CHANGE_REVOKED && change != CHANGE_MOVED);
    if (change == CHANGE_REJECTED) {
        *fate = (struct fate){.decided = now, .reason = job->verdict->reason};
    } else if (change == CHANGE_ADMITTED) {
        *fate = (struct fate){.latest_start = job->held.start, .decided = now};
        note_placement(fate, job);
    } else if (change == CHANGE_STARTED) {
        assert(job->held.start <= fate->latest_start);
        note_placement(fate, job);
        int64_t finish = fate_finish(run->workload, index, fate);
        if (finish < job->held.end)
            finishes_add(&run->finishes, finish, place);
    }
}

static enum haste always_start(void *context, const struct job *job)
{
    (void)context;
    (void)job;
    return HASTE_START;
}

/* What the file reserves becomes lower capacity, as maintenance would. */
static void restore_pool(const struct run *run, size_t pool)
{
    const struct pool_capacity *stated = &run->workload->file.pools[pool];
    struct step *steps = NULL;
    size_t count =
        profile_steps(run->workload->instance.free[pool], 0, TIME_NEVER, SIZE_MAX, &steps);
    struct capacity capacity = {.configured = stated->capacity, .count = count};
    capacity.steps = xcalloc(count, sizeof *capacity.steps);
    for (size_t i = 0; i < count; i++)
        capacity.steps[i] =
            (struct capacity_step){steps[i].time, steps[i].value, steps[i].value, NO_CEILING};
    planner_restore_pool(run->planner, stated->name, &capacity);
    capacity_free(&capacity);
    free(steps);
}

static bool make_pools(const struct run *run, struct error *error)
{
    const struct job_file *file = &run->workload->file;
    struct planner_settings settings = {.pool_count = file->pool_count};
    settings.pools = xcalloc(file->pool_count, sizeof *settings.pools);
    for (size_t i = 0; i < file->pool_count; i++) {
        restore_pool(run, i);
        settings.pools[i] = run->settings->pool;
        name_copy(settings.pools[i].name, file->pools[i].name);
        settings.pools[i].capacity = file->pools[i].capacity;
        settings.pools[i].horizon = TIME_MAX; /* every job is sent with a deadline */
    }
    bool made = planner_configure(run->planner, &settings, 0, error);
    free(settings.pools);
    return made;
}

static struct when at_second(int64_t time)
{
    return (struct when){WHEN_ABSOLUTE, min64(time, TIME_MAX) * MICROS};
}

static bool submit(const struct run *run, struct ranked arrival, struct error *error)
{
    const struct job_entry *entry = &run->workload->file.jobs[arrival.index];
    const struct terms *terms = &run->workload->instance.jobs[arrival.index];
    int64_t now_ms = (int64_t)arrival.key * 1000;
    struct request request = entry->request;
    request.release = at_second(terms->release);
    request.deadline = at_second(terms->deadline);
    request.keepalive = 0; /* no client of a replay dies */
    if (request.decide_by.kind == WHEN_RELATIVE && request.decide_by.micros)
        request.decide_by = at_second(when_round_down(request.decide_by, now_ms));
    if (run->settings->overrides_patience)
        request.decide_by.kind = WHEN_UNSET;
    planner_advance(run->planner, now_ms);
    const struct job *job = planner_submit(run->planner, &(struct submitter){.client = "replay"},
                                           &request, now_ms, error);
    if (!job)
        return fail_at(error, "line %zu", entry->line);
    if (run->settings->move_up && job->state != JOB_REJECTED) {
        planner_await_room(run->planner, job->id);
        planner_move_up(run->planner, now_ms);
    }
    return true;
}

static void finish_jobs(struct run *run, int64_t now_ms)
{
    struct error error;
    for (size_t place = 0; finishes_take(&run->finishes, now_ms / 1000, &place);) {
        const struct job *job = planner_finish(run->planner, (int64_t)place + 1, now_ms, &error);
        assert(job);
    }
}

/* A solve takes no virtual time, though its starts allow for the pool's solve time. */
static void decide_windows(const struct run *run, int64_t now_ms)
{
    struct solve_means means = {.work_per_job = run->settings->work_per_job,
                                .seed = run->settings->seed};
    for (struct window *window; (window = planner_close_window(run->planner, &means, now_ms));) {
        if (window_needs_solve(window))
            window_solve(window);
        while (!planner_finish_window(run->planner, window, now_ms))
            continue;
        window_free(window);
    }
}

static int64_t next_event_ms(const struct run *run)
{
    int64_t finish = finishes_next(&run->finishes);
    return min64(planner_next_due_ms(run->planner),
                 finish == TIME_NEVER ? INT64_MAX : finish * 1000);
}

/* Handles all that falls due before `until_ms`. Work that is overdue is done at `now_ms`. */
static void run_until(struct run *run, int64_t now_ms, int64_t until_ms)
{
    for (int64_t due_ms; (due_ms = next_event_ms(run)) < until_ms;) {
        now_ms = max64(now_ms, due_ms);
        planner_advance(run->planner, now_ms);
        finish_jobs(run, now_ms);
        decide_windows(run, now_ms);
        planner_move_up(run->planner, now_ms);
    }
}

static bool run_stream(struct run *run, struct error *error)
{
    size_t count = run->workload->instance.job_count;
    int64_t now_ms = 0;
    for (size_t i = 0; i < count; i++) {
        int64_t arrival_ms = (int64_t)run->arrivals[i].key * 1000;
        if (i % JOBS_A_PROGRESS_LINE == 0)
            output_progress("replay", (double)i, (double)count);
        run_until(run, now_ms, arrival_ms + 1);
        now_ms = arrival_ms;
        if (!submit(run, run->arrivals[i], error))
            return false;
    }
    run_until(run, now_ms, INT64_MAX);
    assert(planner_pending_count(run->planner) == 0);
    return true;
}

struct fate *replay_planned(const struct workload *workload, const struct replay_settings *settings,
                            struct error *error)
{
    struct run run = {.workload = workload,
                      .settings = settings,
                      .arrivals = arrivals_in_order(workload),
                      .fates = xcalloc(workload->instance.job_count, sizeof *run.fates)};
    struct planner_listener listener = {&run, .job_changed = note_change,
                                        .room_found = always_start};
    run.planner = planner_new(&listener, 1, 1, 0);
    bool replayed = make_pools(&run, error) && run_stream(&run, error);
    output_progress("replay", 1, 1);
    planner_free(run.planner);
    free(run.arrivals);
    free(run.finishes.items);
    if (!replayed)
        fates_free(run.fates, workload);
    return replayed ? run.fates : NULL;
}
