#include "daemon/server/observer.h"

#include <inttypes.h>

#include "daemon/runtime/log.h"
#include "daemon/server/methods/encode.h"
#include "daemon/server/methods/method_plan.h"
#include "daemon/server/methods/subscriptions.h"
#include "daemon/server/methods/waiters.h"
#include "daemon/server/net/connections.h"
#include "daemon/server/rpc/rpc.h"
#include "daemon/server/statistics.h"
#include "daemon/server/ticker.h"

static void job_changed(void *context, const struct job *job, enum change change, int64_t now)
{
    (void)now;
    struct audience *audience = context;
    statistics_count_job(audience->statistics, job, change);
    if (job->state != JOB_PENDING && audience->waiters)
        waiters_tell(audience->waiters, job);
}

static void job_deferred(void *context, const struct job *job)
{
    waiters_tell(((struct audience *)context)->waiters, job);
}

static enum haste room_found(void *context, const struct job *job)
{
    return waiters_haste(((struct audience *)context)->waiters, job->id);
}

static void job_ready(void *context, const struct job *job)
{
    waiters_tell_ready(((struct audience *)context)->waiters, job);
}

/* An easy window is not worth a line, and a short one would bring many of them. */
static void window_closed(void *context, const struct window_record *window, const char *trouble)
{
    struct audience *audience = context;
    if (*trouble)
        log_warning("pool %s: window %" PRId64 " was decided although the solver had trouble: %s",
                    window->pools.items[0], window->id, trouble);
    if (window->rejected || !window->optimal)
        log_info("pool %s: window %" PRId64 " admitted %" PRId64 " and rejected %" PRId64
                 " of %" PRId64 " jobs; weight %.6g, within %.2f%% of the optimum, in %.3f s",
                 window->pools.items[0], window->id, window->admitted, window->rejected,
                 window->jobs, window->weight, 100 * window_gap(window), window->solve_seconds);
    statistics_count_window(audience->statistics, window, *trouble != '\0');
    plan_calls_tell(audience->plan_calls, window);
}

static void committed(void *context, double seconds)
{
    struct audience *audience = context;
    audience->statistics->commits++;
    audience->statistics->commit_seconds += seconds;
    subscriptions_feed(audience->subscriptions);
    rpc_resume(audience->rpc);
    ticker_poke(audience->ticker);
}

static void state_changed(void *context)
{
    struct audience *audience = context;
    if (journal_state(audience->journal) == JOURNAL_RESTORING)
        return;
    waiters_review(audience->waiters);
    subscriptions_feed(audience->subscriptions);
    connections_each(audience->connections, connection_wake);
    ticker_poke(audience->ticker);
}

struct journal_observer observer_for(struct audience *audience)
{
    return (struct journal_observer){.planner = {.context = audience,
                                                 .job_changed = job_changed,
                                                 .job_deferred = job_deferred,
                                                 .room_found = room_found,
                                                 .job_ready = job_ready,
                                                 .window_closed = window_closed},
                                     .committed = committed,
                                     .state_changed = state_changed};
}
