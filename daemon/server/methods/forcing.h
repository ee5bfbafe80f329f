/* Lowering a pool's capacity below its promises, for `capacity` and for a forced reload. */
#ifndef SERVER_FORCING_H
#define SERVER_FORCING_H

#include "daemon/planner/replan/replan.h"
#include "daemon/server/context.h"

struct forcing {
    struct server *server;
    char pool[NAME_SIZE];
    struct capacity_change change;
    bool dry_run;
    void *context;
    replan_report *report; /* may be NULL */

    /* `error` is NULL on success. The change is then made, but not yet stored. */
    void (*done)(void *context, const struct error *error);
};

void forcing_start(const struct forcing *forcing);

#endif
