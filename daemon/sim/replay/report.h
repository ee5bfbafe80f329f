/* What a replay prints: its figures beside those of first come, first served. */
#ifndef REPLAY_REPORT_H
#define REPLAY_REPORT_H

#include "daemon/sim/replay/planned.h"
#include "daemon/sim/input/swf.h"

struct replay_report {
    const struct workload *workload;
    const struct replay_decision *decisions;
    const struct replay_decision *first_come; /* the same as `decisions` under --fcfs */
    struct swf_skipped skipped;
};

void replay_print_json(const struct replay_report *report);
void replay_print_table(const struct replay_report *report);

#endif
