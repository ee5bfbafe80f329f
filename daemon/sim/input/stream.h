/* The input of a replay: jobs with arrivals, or a cluster's log. Either may be gzipped. */
#ifndef INPUT_STREAM_H
#define INPUT_STREAM_H

#include "daemon/sim/input/log.h"
#include "daemon/sim/input/workload.h"

struct stream_settings {
    struct capacities capacities;
    const char *ignored_columns; /* may be NULL */
    struct log_settings log;
    bool drops_deadlines;
};

bool stream_read(const char *path, const struct stream_settings *settings,
                 struct workload *workload, struct skipped *skipped, struct error *error);

#endif
