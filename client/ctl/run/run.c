/* The command `run`: it starts the hook and the command when the job allows, and stops them. */
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/format.h"
#include "client/ctl/remote/daemon.h"
#include "client/ctl/remote/signals.h"
#include "client/ctl/run/child.h"
#include "client/ctl/run/claim.h"
#include "client/ctl/run/guard.h"
#include "client/ctl/run/holding.h"
#include "client/ctl/run/lease.h"
#include "common/base/clock.h"

enum {
    KILL_AFTER_MS = 10000,
    LINGER_CHECK_MS = 100,
};

enum role {
    COMMAND,
    HOOK, /* the shell command of --on-stage */
    ROLE_COUNT,
};

struct run {
    const struct invocation *call;
    int64_t kill_after_ms;
    int64_t warn_ms; /* 0 for no warning */
    int warn_signal;
    int64_t warned_of;  /* the end that the command was last warned of */
    bool was_signalled; /* the command was warned, or told to end */
    struct standing *standing;
    struct lease *lease;
    struct child children[ROLE_COUNT];
    char *announced;   /* the holding that the hook was last called for, or NULL */
    int ending_signal; /* the last one received */
};

/* One hook runs at a time; after a slow one, the next is for the stage that is current by then. */
static void announce_stage(struct run *run)
{
    const char *script = run->call->options[OPT_ON_STAGE];
    const struct admit_value *job = standing_job(run->standing);
    if (!script || run->children[HOOK].running || !holding_is_known(run->call, job))
        return;
    char *holding = holding_summary(job);
    bool is_new = !run->announced || strcmp(holding, run->announced) != 0;
    free(run->announced);
    run->announced = holding;
    if (!is_new)
        return;
    holding_export(job);
    if (!child_start(&run->children[HOOK], (char *[]){"/bin/sh", "-c", (char *)script, NULL}))
        run->children[HOOK].status = STATUS_RUN_FAILED;
}

/* If the job is made longer after a warning, its new end gets a warning too. */
static int64_t ms_to_warning(const struct run *run)
{
    int64_t end = admit_int(standing_job(run->standing), "end");
    if (!run->warn_ms || end <= run->warned_of)
        return INT64_MAX;
    return max64(0, end * 1000 - run->warn_ms - daemon_now_ms());
}

static void count_as_warned(struct run *run)
{
    run->warned_of = admit_int(standing_job(run->standing), "end");
}

/*
 * Our signal ends a shell at once, while the program that it started may still be saving its work.
 * So a command that was signalled needs its capacity for as long as any of its group is left.
 */
static bool is_at_work(const struct run *run, enum role role)
{
    const struct child *child = &run->children[role];
    return role == COMMAND && run->was_signalled ? child_group_lives(child) : child->running;
}

static void signal_children(const struct run *run, int number)
{
    for (enum role i = 0; i < ROLE_COUNT; i++)
        if (is_at_work(run, i))
            child_signal(&run->children[i], number);
}

static void take_signals(struct run *run)
{
    for (int number = 0; (number = signal_take_ending());) {
        run->ending_signal = number;
        run->was_signalled |= run->children[COMMAND].running;
        signal_children(run, number);
        signal_children(run, SIGCONT);
    }
    if (signal_take(SIGUSR1) && run->children[COMMAND].running)
        child_signal(&run->children[COMMAND], SIGUSR1);
    if (signal_take(SIGUSR2) && run->children[COMMAND].running)
        child_signal(&run->children[COMMAND], SIGUSR2);
    if (signal_take(SIGTSTP)) {
        if (is_at_work(run, COMMAND))
            child_signal(&run->children[COMMAND], SIGTSTP);
        else
            raise(SIGSTOP);
    }
    children_poll(run->children, ROLE_COUNT);
}

/* The child's whole group gets --kill-after to end in, or less if a keepalive runs out sooner. */
static void await_or_kill(struct run *run, enum role role)
{
    const struct child *child = &run->children[role];
    int64_t ms = min64(run->kill_after_ms, standing_ms_to_expiry(run->standing));
    double deadline = clock_steady_seconds() + (double)ms / 1000;
    while (child_group_lives(child) && clock_steady_seconds() < deadline) {
        signals_sleep(LINGER_CHECK_MS);
        take_signals(run);
    }
    if (child_group_lives(child))
        child_signal(child, SIGKILL);
    while (child->running) {
        signals_sleep(LINGER_CHECK_MS);
        take_signals(run);
    }
}

static void stop_child(struct run *run, enum role role)
{
    if (!is_at_work(run, role))
        return;
    child_signal(&run->children[role], SIGTERM);
    child_signal(&run->children[role], SIGCONT);
    await_or_kill(run, role);
}

/* The command starts only once the first hook, which sets up its limits, has succeeded. */
static bool await_start(struct run *run)
{
    const struct child *hook = &run->children[HOOK];
    double deadline = clock_steady_seconds() + (double)run->call->wait_ms / 1000;
    for (take_signals(run); !run->ending_signal; take_signals(run)) {
        enum phase phase = standing_phase(run->standing);
        if (phase == PHASE_OVER) {
            standing_explain(run->standing);
            return false;
        }
        bool may_begin =
            phase == PHASE_HELD && holding_is_known(run->call, standing_job(run->standing));
        if (may_begin && !hook->status)
            announce_stage(run);
        if (hook->status) {
            complain("--on-stage failed with status %d, so the command is not run", hook->status);
            return false;
        }
        if (may_begin && !hook->running)
            return true;
        bool limited =
            run->call->wait_ms > 0 && text_is(standing_job(run->standing), "state", "pending");
        int64_t left_ms =
            limited ? (int64_t)((deadline - clock_steady_seconds()) * 1000) : INT64_MAX;
        if (left_ms <= 0) {
            complain("the job was not decided within --timeout");
            return false;
        }
        lease_follow(run->lease, left_ms);
    }
    return false;
}

static int supervise(struct run *run)
{
    struct child *hook = &run->children[HOOK];
    for (take_signals(run); is_at_work(run, COMMAND); take_signals(run)) {
        /* A script's background processes ignore Ctrl-C, so the wait for them has a limit. */
        if (run->ending_signal && !run->children[COMMAND].running) {
            await_or_kill(run, COMMAND);
            break;
        }
        if (hook->status)
            complain("--on-stage failed with status %d", hook->status);
        hook->status = 0;
        if (standing_phase(run->standing) != PHASE_HELD) {
            standing_explain(run->standing);
            complain("stopping %s", run->call->program[0]);
            stop_child(run, COMMAND);
            return STATUS_RUN_STOPPED;
        }
        if (ms_to_warning(run) == 0) {
            child_signal(&run->children[COMMAND], run->warn_signal);
            run->was_signalled = true;
            count_as_warned(run);
        }
        announce_stage(run);
        lease_follow(run->lease, ms_to_warning(run));
    }
    return run->children[COMMAND].status;
}

static int run_command(struct run *run)
{
    /* A signal in its first moment would end the command before it could set up a handler. */
    if (ms_to_warning(run) == 0) {
        complain("less time is left than --warn gives, so the command will get no warning");
        count_as_warned(run);
    }
    holding_export(standing_job(run->standing));
    if (!child_start(&run->children[COMMAND], run->call->program))
        return STATUS_RUN_FAILED;
    int64_t grace_ms = min64(run->kill_after_ms, standing_ms_after_lapse(run->standing));
    pid_t guard = guard_post(run->children[COMMAND].pid, grace_ms);
    int status = supervise(run);
    guard_dismiss(guard);
    return status;
}

/* A job that was booked earlier and has not been used stays booked, for another try. */
static int run_in_job(struct run *run, struct admit_value *job)
{
    run->standing = standing_new(job);
    run->lease = lease_new(run->call, run->standing);
    int status = await_start(run) ? run_command(run) : STATUS_RUN_FAILED;
    bool used = run->children[COMMAND].pid != 0;
    stop_child(run, HOOK);
    if (used || !run->call->options[OPT_BOOKED_JOB])
        lease_release(run->lease, used);
    else if (standing_phase(run->standing) != PHASE_OVER)
        complain("job %" PRId64 " stays booked", admit_int(standing_job(run->standing), "job"));
    lease_free(run->lease);
    standing_free(run->standing);
    free(run->announced);
    return status;
}

static int warn_signal(const struct invocation *call)
{
    const char *name = call->options[OPT_WARN_SIGNAL];
    if (!name)
        return SIGUSR1;
    if (!call->options[OPT_WARN])
        usage_error(call, "--warn-signal goes with --warn");
    int number = signal_named(name);
    if (!number)
        usage_error(call, "--warn-signal: \"%s\" is not a signal, such as USR1, TERM or 2", name);
    return number;
}

int command_run(const struct invocation *call)
{
    static const int other_signals[] = {SIGCHLD, SIGUSR1, SIGUSR2, SIGTSTP, SIGPIPE, 0};
    if (!call->program || !call->program[0])
        usage_error(call, "give the command after --, as in: admitctl run 10m:90 -- make");
    struct run run = {.call = call,
                      .kill_after_ms = option_milliseconds(call, OPT_KILL_AFTER, KILL_AFTER_MS),
                      .warn_ms = option_milliseconds(call, OPT_WARN, 0),
                      .warn_signal = warn_signal(call)};
    /* Better to learn of a mistyped command now than after hours of waiting. */
    int status = program_check(call->program[0]);
    if (status)
        return status;
    signals_catch(call->client, ending_signals);
    signals_catch(call->client, other_signals);
    struct admit_value *job = claim_job(call);
    status = job ? run_in_job(&run, job) : STATUS_RUN_FAILED;
    signals_release();
    take_signals(&run);
    bool ended_by_it = !run.children[COMMAND].pid || status == 128 + run.ending_signal;
    if (run.ending_signal && ended_by_it)
        signal_die(run.ending_signal);
    return status;
}
