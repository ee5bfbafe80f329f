/* Paths through the pools that are links. */
#ifndef POOLS_ROUTES_H
#define POOLS_ROUTES_H

#include "common/request/request.h"

#include "daemon/planner/settings.h"

struct routes;

struct routes *routes_new(const struct planner_settings *settings);
void routes_free(struct routes *routes);

/*
 * Up to `request->paths` loop-free paths from its source to its destination, fewest links first,
 * as options that state only their pools. The caller frees `routed` as a request, even on failure.
 */
bool routes_find(const struct routes *routes, const struct request *request, struct request *routed,
                 struct error *error);

#endif
