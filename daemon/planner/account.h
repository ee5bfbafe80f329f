/* A client, as the planner knows it. */
#ifndef PLANNER_ACCOUNT_H
#define PLANNER_ACCOUNT_H

#include "daemon/planner/settings.h"

/* Accounts are never removed, so an index names one for the planner's life. */
struct account {
    struct quota quota;
    int64_t pending;
};

#endif
