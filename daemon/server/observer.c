#include "daemon/server/observer.h"

#include <inttypes.h>

#include "daemon/runtime/log.h"
#include "daemon/server/methods/encode.h"
#include "daemon/server/methods/method_plan.h"
#include "daemon/server/methods/subscriptions.h"
#include "daemon/server/methods/waiters.h"
#include "daemon/server/net/connections.h"
#include "daemon/server/statistics.h"
#include "daemon/server/ticker.h"

static void job_changed(void *context, const struct job *job, enum change change, int64_t now)
{
    (void)now;
    struct server *server = context;
    statistics_count_job(server->statistics, job, change);
    if (job->state != JOB_PENDING)
        waiters_tell(server->waiters, job);
}

static void job_deferred(void *context, const struct job *job)
{
    waiters_tell(((struct server *)context)->waiters, job);
}

static enum haste room_found(void *context, const struct job *job)
{
    return waiters_haste(((struct server *)context)->waiters, job->id);
}

static void job_ready(void *context, const struct job *job)
{
    waiters_tell_ready(((struct server *)context)->waiters, job);
}

/* An easy window is not worth a line, and a short one would bring many of them. */
static void window_closed(void *context, const struct window_record *window, const char *trouble)
{
    struct server *server = context;
    if (*trouble)
        log_warning("pool %s: window %" PRId64 " was decided although the solver had trouble: %s",
                    window->pools.items[0], window->id, trouble);
    if (window->rejected || !window->optimal)
        log_info("pool %s: window %" PRId64 " admitted %" PRId64 " and rejected %" PRId64
                 " of %" PRId64 " jobs; weight %.6g, within %.2f%% of the optimum, in %.3f s",
                 window->pools.items[0], window->id, window->admitted, window->rejected,
                 window->jobs, window->weight, 100 * window_gap(window), window->solve_seconds);
    statistics_count_window(server->statistics, window, *trouble != '\0');
    plan_calls_tell(server->plan_calls, window);
}

static void committed(void *context, double seconds)
{
    struct server *server = context;
    server->statistics->commits++;
    server->statistics->commit_seconds += seconds;
    subscriptions_feed(server->subscriptions);
    ticker_resume(server->ticker);
}

static void state_changed(void *context)
{
    struct server *server = context;
    if (journal_state(server->journal) == JOURNAL_RESTORING)
        return;
    waiters_review(server->waiters);
    subscriptions_feed(server->subscriptions);
    connections_each(server->connections, connection_wake);
    ticker_poke(server->ticker);
}

struct journal_observer observer_for(struct server *server)
{
    return (struct journal_observer){.planner = {.context = server,
                                                 .job_changed = job_changed,
                                                 .job_deferred = job_deferred,
                                                 .room_found = room_found,
                                                 .job_ready = job_ready,
                                                 .window_closed = window_closed},
                                     .committed = committed,
                                     .state_changed = state_changed};
}
