#include "daemon/server/methods/forcing.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/journal/journal.h"
#include "daemon/runtime/log.h"
#include "daemon/server/ticker.h"

enum {
    MOST_ATTEMPTS = 8
};

struct attempt {
    struct forcing forcing;
    struct replan *replan;
    uint64_t generation;
    int number;
    int64_t moved;
    int64_t revoked;
};

static void begin(struct attempt *attempt);

static void conclude(struct attempt *attempt, const struct error *error)
{
    if (!error && !attempt->forcing.dry_run)
        log_warning("pool %s: forcing its capacity to %" PRId64 " moved %" PRId64
                    " and revoked %" PRId64 " jobs",
                    attempt->forcing.pool, attempt->forcing.change.capacity, attempt->moved,
                    attempt->revoked);
    attempt->forcing.done(attempt->forcing.context, error);
    free(attempt);
}

static void report(void *context, const struct job *job, int64_t new_start)
{
    struct attempt *attempt = context;
    ++*(new_start == NO_TIME ? &attempt->revoked : &attempt->moved);
    if (attempt->forcing.report)
        attempt->forcing.report(attempt->forcing.context, job, new_start);
}

static void run(void *task)
{
    replan_solve(((struct attempt *)task)->replan);
}

static void solved(void *task)
{
    struct attempt *attempt = task;
    struct server *server = attempt->forcing.server;
    int64_t now_ms = journal_now_ms(server->journal);
    bool finished = !server->stopping &&
                    attempt->generation == journal_generation(server->journal) &&
                    planner_finish_replan(journal_planner(server->journal), attempt->replan,
                                          attempt->forcing.dry_run, now_ms, report, attempt);
    replan_free(attempt->replan);
    ticker_poke(server->ticker);
    if (finished)
        conclude(attempt, NULL);
    else
        begin(attempt);
}

static void begin(struct attempt *attempt)
{
    struct server *server = attempt->forcing.server;
    int64_t now_ms = journal_now_ms(server->journal);
    struct planner *planner = journal_planner(server->journal);
    struct solve_means means = ticker_means(server->ticker);
    struct error error;
    size_t pool = 0;
    if (server->stopping || ++attempt->number > MOST_ATTEMPTS) {
        fail(&error, ERROR_OVERLOADED, "%s, so nothing was changed; try again",
             server->stopping ? "the daemon is stopping" : "the pool's jobs kept changing");
    } else if (journal_is_writable(server->journal, &error) &&
               planner_find_pool(planner, attempt->forcing.pool, &pool, &error)) {
        attempt->generation = journal_generation(server->journal);
        attempt->replan =
            planner_begin_replan(planner, pool, attempt->forcing.change, &means, now_ms);
        ticker_solve(server->ticker, run, solved, attempt);
        return;
    }
    conclude(attempt, &error);
}

void forcing_start(const struct forcing *forcing)
{
    begin(xcopy(&(struct attempt){.forcing = *forcing}, 1, sizeof(struct attempt)));
}
