/* Does what time asks of the planner: starts and ends jobs, closes windows, runs their solves. */
#ifndef SERVER_TICKER_H
#define SERVER_TICKER_H

#include "daemon/planner/windows/window.h"
#include "daemon/server/context.h"

struct ticker *ticker_new(struct server *server);

/* Interrupts the solves and waits for them. Their jobs stay pending. */
void ticker_stop(struct ticker *ticker);
void ticker_free(struct ticker *ticker);

/* To be called after any change to the planner, which may have made something due sooner. */
void ticker_poke(struct ticker *ticker);

/* To be called after a commit, for which the decisions of a large window may have waited. */
void ticker_resume(struct ticker *ticker);

/* For other solves: their means, and a thread to run them on. */
struct solve_means ticker_means(struct ticker *ticker);
void ticker_solve(struct ticker *ticker, void (*run)(void *task), void (*done)(void *task),
                  void *task);

#endif
