/* Calls of `plan`, which wait for the windows that they closed. */
#ifndef METHODS_METHOD_PLAN_H
#define METHODS_METHOD_PLAN_H

#include "daemon/planner/planner.h"

struct plan_calls *plan_calls_new(void);
void plan_calls_free(struct plan_calls *calls);
void plan_calls_tell(struct plan_calls *calls, const struct window_record *window);

/* Ends the calls whose windows are done, or never will be. */
void plan_calls_review(void *plan_calls);

#endif
