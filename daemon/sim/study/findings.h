/* The results of one experiment, as a table, as CSV and as a chart. */
#ifndef STUDY_FINDINGS_H
#define STUDY_FINDINGS_H

#include "common/base/buffer.h"
#include "daemon/sim/study/experiments.h"

#define COMPARED_COUNT 6

extern const enum algorithm compared[COMPARED_COUNT];

/* Means over the runs. */
struct findings {
    const struct experiment *experiment;
    int64_t runs;
    double densities[EXPERIMENT_POINTS]; /* area of all jobs over capacity times horizon */
    double values[EXPERIMENT_POINTS][COMPARED_COUNT];
};

void findings_table(const struct findings *findings, struct buffer *text);
void findings_csv(const struct findings *findings, struct buffer *text);
void findings_chart(const struct findings *findings, struct buffer *svg);

#endif
