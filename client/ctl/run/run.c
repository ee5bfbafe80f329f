#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/ctl/commands.h"
#include "client/ctl/display/format.h"
#include "client/ctl/remote/signals.h"
#include "client/ctl/run/child.h"
#include "client/ctl/run/lease.h"
#include "common/base/alloc.h"
#include "common/base/clock.h"

enum {
    KILL_AFTER_MS = 10000,
    LINGER_CHECK_MS = 100,
};

enum role {
    COMMAND,
    HOOK,
    ROLE_COUNT,
};

struct run {
    const struct invocation *call;
    int64_t kill_after_ms;
    struct lease lease;
    struct child children[ROLE_COUNT];
    struct lease_stage announced; /* the last stage that the hook was called for */
    int ending_signal;            /* the last one received */
};

static void export_number(const char *name, int64_t value)
{
    char text[24];
    snprintf(text, sizeof text, "%" PRId64, value);
    if (setenv(name, text, 1) != 0)
        out_of_memory();
}

static void export_job(const struct admit_value *job, struct lease_stage stage)
{
    if (setenv("ADMIT_KEY", text_of(job, "key"), 1) != 0 ||
        setenv("ADMIT_POOL", text_of(job, "pool"), 1) != 0)
        out_of_memory();
    export_number("ADMIT_JOB", admit_int(job, "job"));
    export_number("ADMIT_START", admit_int(job, "start"));
    export_number("ADMIT_END", admit_int(job, "end"));
    export_number("ADMIT_STAGE", (int64_t)stage.index);
    export_number("ADMIT_STAGE_END", stage.end);
    export_number("ADMIT_DEMAND", stage.demand);
}

/* One hook runs at a time; after a slow one, the next is for the stage that is current by then. */
static void announce_stage(struct run *run)
{
    const char *script = run->call->options[OPT_ON_STAGE];
    struct lease_stage stage = lease_stage(&run->lease);
    if (!script || run->children[HOOK].running ||
        (stage.index == run->announced.index && stage.demand == run->announced.demand))
        return;
    run->announced = stage;
    export_job(run->lease.job, stage);
    if (!child_start(&run->children[HOOK], (char *[]){"/bin/sh", "-c", (char *)script, NULL}))
        run->children[HOOK].status = STATUS_RUN_FAILED;
}

static void signal_children(const struct run *run, int number)
{
    for (size_t i = 0; i < ROLE_COUNT; i++)
        if (run->children[i].running)
            child_signal(&run->children[i], number);
}

static void take_signals(struct run *run)
{
    for (int number = 0; (number = signal_take_ending());) {
        run->ending_signal = number;
        signal_children(run, number);
        signal_children(run, SIGCONT);
    }
    if (signal_take(SIGUSR1) && run->children[COMMAND].running)
        child_signal(&run->children[COMMAND], SIGUSR1);
    if (signal_take(SIGUSR2) && run->children[COMMAND].running)
        child_signal(&run->children[COMMAND], SIGUSR2);
    if (signal_take(SIGTSTP)) {
        if (run->children[COMMAND].running)
            child_signal(&run->children[COMMAND], SIGTSTP);
        else
            raise(SIGSTOP);
    }
    children_poll(run->children, ROLE_COUNT);
}

/* Returns whether the child's whole group has ended in time. */
static bool await_group(struct run *run, enum role role)
{
    double deadline = clock_steady_seconds() + (double)run->kill_after_ms / 1000;
    while (child_group_lives(&run->children[role]) && clock_steady_seconds() < deadline) {
        signals_sleep(LINGER_CHECK_MS);
        take_signals(run);
    }
    return !child_group_lives(&run->children[role]);
}

static void stop_child(struct run *run, enum role role)
{
    if (!run->children[role].running)
        return;
    child_signal(&run->children[role], SIGTERM);
    child_signal(&run->children[role], SIGCONT);
    if (await_group(run, role))
        return;
    child_signal(&run->children[role], SIGKILL);
    while (run->children[role].running) {
        signals_sleep(LINGER_CHECK_MS);
        take_signals(run);
    }
}

/* The command starts only once the first hook, which sets up its limits, has succeeded. */
static bool await_start(struct run *run)
{
    const struct child *hook = &run->children[HOOK];
    double deadline = clock_steady_seconds() + (double)run->call->wait_ms / 1000;
    for (take_signals(run); !run->ending_signal; take_signals(run)) {
        enum lease_phase phase = lease_phase(&run->lease);
        if (phase == LEASE_OVER) {
            lease_explain_end(&run->lease);
            return false;
        }
        if (phase == LEASE_HELD && !hook->status)
            announce_stage(run);
        if (hook->status) {
            complain("--on-stage failed with status %d, so the command is not run", hook->status);
            return false;
        }
        if (phase == LEASE_HELD && !hook->running)
            return true;
        bool limited = run->call->wait_ms > 0 && text_is(run->lease.job, "state", "pending");
        int64_t left_ms =
            limited ? (int64_t)((deadline - clock_steady_seconds()) * 1000) : INT64_MAX;
        if (left_ms <= 0) {
            complain("the job was not decided within --timeout");
            return false;
        }
        lease_follow(&run->lease, left_ms);
    }
    return false;
}

static int supervise(struct run *run)
{
    struct child *hook = &run->children[HOOK];
    export_job(run->lease.job, lease_stage(&run->lease));
    if (!child_start(&run->children[COMMAND], run->call->program))
        return STATUS_RUN_FAILED;
    for (take_signals(run); run->children[COMMAND].running; take_signals(run)) {
        if (hook->status)
            complain("--on-stage failed with status %d", hook->status);
        hook->status = 0;
        /* A start that was moved away just as it came is no longer ours either. */
        if (lease_phase(&run->lease) != LEASE_HELD) {
            lease_explain_end(&run->lease);
            complain("stopping %s", run->call->program[0]);
            stop_child(run, COMMAND);
            return STATUS_RUN_STOPPED;
        }
        announce_stage(run);
        lease_follow(&run->lease, INT64_MAX);
    }
    return run->children[COMMAND].status;
}

int command_run(const struct invocation *call)
{
    static const int other_signals[] = {SIGCHLD, SIGUSR1, SIGUSR2, SIGTSTP, SIGPIPE, 0};
    if (!call->program || !call->program[0])
        usage_error(call, "give the command after --, as in: admitctl run 10m:90 -- make");
    struct run run = {.call = call,
                      .kill_after_ms = option_milliseconds(call, OPT_KILL_AFTER, KILL_AFTER_MS)};
    /* Better to learn of a mistyped command now than after hours of waiting. */
    int status = program_check(call->program[0]);
    if (status)
        return status;
    status = STATUS_RUN_FAILED;
    signals_catch(call->client, ending_signals);
    signals_catch(call->client, other_signals);
    if (lease_request(&run.lease, call)) {
        if (await_start(&run))
            status = supervise(&run);
        stop_child(&run, HOOK);
        lease_release(&run.lease, run.children[COMMAND].pid != 0);
    }
    signals_release();
    take_signals(&run);
    bool ended_by_it = !run.children[COMMAND].pid || status == 128 + run.ending_signal;
    if (run.ending_signal && ended_by_it)
        signal_die(run.ending_signal);
    return status;
}
