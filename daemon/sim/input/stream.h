#ifndef INPUT_STREAM_H
#define INPUT_STREAM_H

#include "daemon/sim/input/swf.h"
#include "daemon/sim/input/workload.h"

/* Reads a job file or a log, plain or gzipped. */
bool stream_read(const char *path, const struct capacities *capacities,
                 const struct swf_settings *swf, struct workload *workload,
                 struct swf_skipped *skipped, struct error *error);

#endif
