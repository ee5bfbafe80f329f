/* Paths through the pools that are links. */
#ifndef POOLS_ROUTES_H
#define POOLS_ROUTES_H

#include "common/request/request.h"

#include "daemon/planner/settings.h"

struct network;

struct network *network_new(const struct planner_settings *settings);
void network_free(struct network *network);

/*
 * Up to `request->paths` loop-free paths from its source to its destination, fewest links first,
 * as options that state only their pools. The caller frees `routed` as a request, even on failure.
 */
bool network_route(const struct network *network, const struct request *request,
                   struct request *routed, struct error *error);

#endif
