#include "daemon/sim/solve/watched_solve.h"

#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <unistd.h>

#include "common/base/clock.h"
#include "daemon/sim/cli/output.h"

#define QUIET_SECONDS 2 /* a shorter limit needs no progress line */
#define REDRAW_MS 200

static atomic_bool interrupted;

struct ticker {
    double seconds;
    int stop[2]; /* a pipe, whose closing ends the thread */
    pthread_t thread;
};

static void interrupt(int signal)
{
    (void)signal;
    atomic_store(&interrupted, true);
}

static void *tick(void *context)
{
    const struct ticker *ticker = context;
    double began = clock_steady_seconds();
    while (poll(&(struct pollfd){ticker->stop[0], POLLIN, 0}, 1, REDRAW_MS) == 0)
        output_progress("solving", clock_steady_seconds() - began, ticker->seconds);
    output_progress("solving", 1, 1);
    return NULL;
}

static void solve_with_ticker(const struct instance *instance, const struct solver_options *options,
                              struct solution *solution)
{
    struct ticker ticker = {.seconds = options->time_limit};
    bool piped = ticker.seconds >= QUIET_SECONDS && isatty(STDERR_FILENO) && pipe(ticker.stop) == 0;
    bool ticking = piped && pthread_create(&ticker.thread, NULL, tick, &ticker) == 0;
    solver_solve(instance, options, solution);
    if (!piped)
        return;
    close(ticker.stop[1]);
    if (ticking)
        pthread_join(ticker.thread, NULL);
    close(ticker.stop[0]);
}

void watched_solve(const struct instance *instance, struct solver_options options,
                   struct solution *solution)
{
    struct sigaction before;
    sigaction(SIGINT, &(struct sigaction){.sa_handler = interrupt, .sa_flags = (int)SA_RESETHAND},
              &before);
    options.interrupt = &interrupted;
    solve_with_ticker(instance, &options, solution);
    sigaction(SIGINT, &before, NULL);
}
