/* What a replay prints: the planner's figures beside those of the usual policies. */
#ifndef REPLAY_REPORT_H
#define REPLAY_REPORT_H

#include "daemon/sim/input/log.h"
#include "daemon/sim/replay/fate.h"

enum policy {
    POLICY_PLANNER,
    POLICY_FIRST_COME,
    POLICY_EASY,
    POLICY_COUNT,
};

struct replay_report {
    const struct workload *workload;
    struct fate *fates[POLICY_COUNT]; /* NULL for one that did not run; first come always does */
    struct skipped skipped;
};

void replay_print_json(const struct replay_report *report);
void replay_print_table(const struct replay_report *report);

#endif
