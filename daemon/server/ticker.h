/* Does what time asks of the planner: starts and ends jobs, closes windows, runs their solves. */
#ifndef SERVER_TICKER_H
#define SERVER_TICKER_H

#include "daemon/config/config.h"
#include "daemon/journal/journal.h"
#include "daemon/planner/windows/window.h"

/* `ticked` is called after each round of work. A config must last until it is replaced. */
struct ticker *ticker_new(struct event_base *base, struct journal *journal,
                          const struct config *config, void (*ticked)(void *context),
                          void *context);
void ticker_use_config(struct ticker *ticker, const struct config *config);

/* Interrupts the solves and waits for them. Their jobs stay pending. */
void ticker_stop(struct ticker *ticker);
bool ticker_is_stopped(const struct ticker *ticker);
void ticker_free(struct ticker *ticker);

/* To be called after any change to the planner and after each commit, since work may now be due. */
void ticker_poke(struct ticker *ticker);

/* For other solves: their means, and a thread to run them on. */
struct solve_means ticker_means(struct ticker *ticker);
void ticker_solve(struct ticker *ticker, void (*run)(void *task), void (*done)(void *task),
                  void *task);

#endif
