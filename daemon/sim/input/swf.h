/* Logs in the Standard Workload Format of the Parallel Workloads Archive, as streams. */
#ifndef INPUT_SWF_H
#define INPUT_SWF_H

#include "common/files/job_file.h"

enum swf_weights {
    SWF_WEIGHT_AREA,
    SWF_WEIGHT_ONE,
    SWF_WEIGHT_RANDOM, /* the area times a factor from 1/4 to 4 */
};

/* What a log lacks. A job's deadline is its arrival + stretch * its run time + slack. */
struct swf_settings {
    double stretch;
    double slack; /* seconds */
    double speedup;
    enum swf_weights weights;
    uint64_t seed;
};

/* Rows with no run time or no processors, and rows that are not 18 numbers. */
struct swf_skipped {
    size_t empty;
    size_t malformed;
    size_t first_malformed_line;
};

bool swf_recognise(const char *text);

/* The capacity is that of the header, or 0. Fails if no row is usable. */
bool swf_parse(const char *name, const char *text, const struct swf_settings *settings,
               struct job_file *file, struct swf_skipped *skipped, struct error *error);

#endif
