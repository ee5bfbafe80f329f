#include "daemon/server/methods/replanning.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/runtime/log.h"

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
    struct journal *journal = task->asked.journal;
    bool is_stopping = ticker_is_stopped(task->asked.ticker);
    int64_t now_ms = journal_now_ms(journal);
    if (is_stopping || task->generation != journal_generation(journal))
        return fail(error, ERROR_OVERLOADED, "the daemon %s, so nothing was changed; try again",
                    is_stopping ? "is stopping" : "had to read its database again");
    return planner_finish_replan(journal_planner(journal), task->replan, task->asked.dry_run,
                                 now_ms, report, task, error);
}

static void solved(void *context)
{
    struct task *task = context;
    struct error error;
    bool finished = finish(task, &error);
    if (finished && !task->asked.dry_run)
        log_warning("forcing the capacity down moved %" PRId64 " and revoked %" PRId64 " jobs",
                    task->moved, task->revoked);
    ticker_poke(task->asked.ticker);
    task->asked.done(task->asked.context, finished ? NULL : &error);
    replan_free(task->replan);
    free(task);
}

void replanning_start(const struct replanning *replanning, const struct pool_change *changes,
                      size_t count, int64_t now_ms)
{
    struct journal *journal = replanning->journal;
    struct solve_means means = ticker_means(replanning->ticker);
    struct task task = {
        .asked = *replanning,
        .replan = planner_begin_replan(journal_planner(journal), changes, count, &means, now_ms),
        .generation = journal_generation(journal)};
    ticker_solve(replanning->ticker, run, solved, xcopy(&task, 1, sizeof task));
}
