/* The figures by which a replay compares policies. Times are in seconds. */
#ifndef REPLAY_FIGURES_H
#define REPLAY_FIGURES_H

#include "daemon/sim/replay/fate.h"

struct figures {
    double weight;
    int64_t admitted;

    /* The part of the capacity that jobs used, from the first release to the last deadline. */
    double *utilisations; /* by pool; the caller frees it */
    double utilisation;   /* their mean */

    /* From arrival to decision, over all jobs. */
    double mean_answer;
    int64_t longest_answer;

    /* From release to start, over the admitted jobs. */
    double mean_wait;
    int64_t p99_wait;
    int64_t longest_wait;
};

struct figures figures_measure(const struct workload *workload, const struct fate *fates);

#endif
