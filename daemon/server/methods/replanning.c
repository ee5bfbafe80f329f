#include "daemon/server/methods/replanning.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/journal/journal.h"
#include "daemon/runtime/log.h"
#include "daemon/server/ticker.h"

struct task {
    struct replanning asked;
    struct replan *replan;
    uint64_t generation;
    int64_t moved;
    int64_t revoked;
};

static void report(void *context, const struct job *job, const struct placement *moved_to)
{
    struct task *task = context;
    ++*(moved_to->admitted ? &task->moved : &task->revoked);
    if (task->asked.report)
        task->asked.report(task->asked.context, job, moved_to);
}

static void run(void *task)
{
    replan_solve(((struct task *)task)->replan);
}

static bool finish(struct task *task, struct error *error)
{
    struct server *server = task->asked.server;
    int64_t now_ms = journal_now_ms(server->journal);
    if (server->stopping || task->generation != journal_generation(server->journal))
        return fail(error, ERROR_OVERLOADED, "the daemon %s, so nothing was changed; try again",
                    server->stopping ? "is stopping" : "had to read its database again");
    return planner_finish_replan(journal_planner(server->journal), task->replan,
                                 task->asked.dry_run, now_ms, report, task, error);
}

static void solved(void *context)
{
    struct task *task = context;
    struct error error;
    bool finished = finish(task, &error);
    if (finished && !task->asked.dry_run)
        log_warning("forcing the capacity down moved %" PRId64 " and revoked %" PRId64 " jobs",
                    task->moved, task->revoked);
    ticker_poke(task->asked.server->ticker);
    task->asked.done(task->asked.context, finished ? NULL : &error);
    replan_free(task->replan);
    free(task);
}

void replanning_start(const struct replanning *replanning, const struct pool_change *changes,
                      size_t count, int64_t now_ms)
{
    struct server *server = replanning->server;
    struct solve_means means = ticker_means(server->ticker);
    struct task task = {.asked = *replanning,
                        .replan = planner_begin_replan(journal_planner(server->journal), changes,
                                                       count, &means, now_ms),
                        .generation = journal_generation(server->journal)};
    ticker_solve(server->ticker, run, solved, xcopy(&task, 1, sizeof task));
}
