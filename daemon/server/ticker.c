#include "daemon/server/ticker.h"

#include <math.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "common/base/clock.h"
#include "daemon/runtime/loop.h"
#include "daemon/runtime/worker.h"

enum {
    SOLVES_AT_ONCE = 16,    /* more would leave the loop too little of the processors */
    WORK_PER_JOB = 20000,   /* about 20 ms, so only a very small window stops before its time */
    LONGEST_SLEEP_MS = 250, /* a step of the wall clock is noticed only on waking */
    PRUNE_EVERY_SECONDS = 60,
    PRUNES_A_RETENTION = 4, /* so that a short retention is not overrun by more than a quarter */
};

#define SECONDS_BETWEEN_YIELDS 1e-4

struct ticker {
    struct journal *journal;
    const struct config *config;
    void (*ticked)(void *context);
    void *context;
    struct event *timer;
    struct worker *solvers;
    atomic_bool interrupt;
    double last_pruned;
    STAILQ_HEAD(, solve) solved; /* windows whose decisions are being made, a turn at a time */
};

struct solve {
    STAILQ_ENTRY(solve) link;
    struct ticker *ticker;
    struct window *window;
    uint64_t generation;
};

/*
 * The solver reads the clock often, so this is where it gives up the processor. Otherwise a thread
 * that a finished sync has woken could wait for the scheduler's next tick. After each yield the
 * solver runs for at least as long as it was kept waiting, so it gets at least half of the time.
 */
static double yielding_clock(void)
{
    static _Thread_local double next_yield;
    double before = clock_steady_seconds();
    if (before < next_yield)
        return before;
    sched_yield();
    double after = clock_steady_seconds();
    next_yield = after + fmax(SECONDS_BETWEEN_YIELDS, after - before);
    return after;
}

struct solve_means ticker_means(struct ticker *ticker)
{
    const struct config *config = ticker->config;
    return (struct solve_means){.clock = yielding_clock,
                                .work_per_job = WORK_PER_JOB,
                                .threads = (unsigned)config->solver_threads,
                                .interrupt = &ticker->interrupt,
                                .glpk_megabytes = (int)(config->solver_memory >> 20)};
}

void ticker_solve(struct ticker *ticker, void (*run)(void *task), void (*done)(void *task),
                  void *task)
{
    worker_post(ticker->solvers, run, done, task);
}

static void run_solve(void *task)
{
    window_solve(((struct solve *)task)->window);
}

static void solve_free(struct solve *solve)
{
    window_free(solve->window);
    free(solve);
}

static void solve_done(void *task)
{
    struct solve *solve = task;
    STAILQ_INSERT_TAIL(&solve->ticker->solved, solve, link);
    ticker_poke(solve->ticker);
}

/* Closing a large window takes milliseconds, so others get a turn before the next is closed. */
static void close_due_window(struct ticker *ticker, int64_t now_ms)
{
    struct journal *journal = ticker->journal;
    struct solve_means means = ticker_means(ticker);
    struct window *window = planner_close_window(journal_planner(journal), &means, now_ms);
    if (!window)
        return;
    struct solve *solve = xcalloc(1, sizeof *solve);
    *solve = (struct solve){
        .ticker = ticker, .window = window, .generation = journal_generation(journal)};
    if (window_needs_solve(window))
        ticker_solve(ticker, run_solve, solve_done, solve);
    else
        STAILQ_INSERT_HEAD(&ticker->solved, solve, link);
}

/* Windows take turns. None adds to a commit that is already large, which others must wait for. */
static void make_some_decisions(struct ticker *ticker, int64_t now_ms)
{
    struct journal *journal = ticker->journal;
    struct solve *solve = STAILQ_FIRST(&ticker->solved);
    if (!solve || journal_is_congested(journal))
        return;
    STAILQ_REMOVE_HEAD(&ticker->solved, link);
    if (solve->generation != journal_generation(journal) ||
        planner_finish_window(journal_planner(journal), solve->window, now_ms))
        solve_free(solve);
    else
        STAILQ_INSERT_TAIL(&ticker->solved, solve, link);
}

static void prune_now_and_then(struct ticker *ticker, int64_t now)
{
    int64_t retention = ticker->config->retention;
    double steady = clock_steady_seconds();
    if (steady - ticker->last_pruned <
        fmin(PRUNE_EVERY_SECONDS, (double)retention / PRUNES_A_RETENTION))
        return;
    ticker->last_pruned = steady;
    journal_prune(ticker->journal, now - retention);
}

static LOOP_CALLBACK(tick)
{
    struct ticker *ticker = context;
    if (ticker_is_stopped(ticker))
        return;
    int64_t now_ms = journal_now_ms(ticker->journal);
    int64_t sleep_ms = LONGEST_SLEEP_MS;
    if (journal_state(ticker->journal) == JOURNAL_READY) {
        struct planner *planner = journal_planner(ticker->journal);
        close_due_window(ticker, now_ms);
        make_some_decisions(ticker, now_ms);
        planner_move_up(planner, now_ms);
        prune_now_and_then(ticker, now_ms / 1000);
        /* Work in bulk waits for the commit, which pokes the ticker. */
        if (!journal_is_congested(ticker->journal))
            sleep_ms = STAILQ_EMPTY(&ticker->solved)
                           ? min64(sleep_ms, planner_next_due_ms(planner) - now_ms)
                           : 0;
    }
    ticker->ticked(ticker->context);
    loop_after_ms(ticker->timer, max64(0, sleep_ms));
}

struct ticker *ticker_new(struct event_base *base, struct journal *journal,
                          const struct config *config, void (*ticked)(void *context), void *context)
{
    struct ticker *ticker = xcalloc(1, sizeof *ticker);
    *ticker =
        (struct ticker){.journal = journal, .config = config, .ticked = ticked, .context = context};
    STAILQ_INIT(&ticker->solved);
    ticker->timer = loop_timer(base, tick, ticker);
    ticker->solvers = worker_new(base, SOLVES_AT_ONCE);
    ticker->last_pruned = clock_steady_seconds();
    ticker_poke(ticker);
    return ticker;
}

void ticker_use_config(struct ticker *ticker, const struct config *config)
{
    ticker->config = config;
}

void ticker_poke(struct ticker *ticker)
{
    loop_soon(ticker->timer);
}

void ticker_stop(struct ticker *ticker)
{
    atomic_store(&ticker->interrupt, true);
    worker_drain(ticker->solvers);
}

bool ticker_is_stopped(const struct ticker *ticker)
{
    return atomic_load(&ticker->interrupt);
}

void ticker_free(struct ticker *ticker)
{
    worker_free(ticker->solvers);
    for (struct solve *solve = STAILQ_FIRST(&ticker->solved), *next; solve; solve = next) {
        next = STAILQ_NEXT(solve, link);
        solve_free(solve);
    }
    event_free(ticker->timer);
    free(ticker);
}
