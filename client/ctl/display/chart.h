/* Step functions of time, drawn with one column for each equal slice of it. */
#ifndef DISPLAY_CHART_H
#define DISPLAY_CHART_H

#include "client/ctl/display/output.h"
#include "common/model/stages.h"

struct chart {
    int64_t from;
    int64_t slice; /* seconds in a column */
    size_t columns;
    size_t width;  /* characters in a column: more than 1 if there are few seconds to show */
    size_t margin; /* characters before the axis: a row's label, which must be narrower */
};

struct usage {
    int64_t start;
    int64_t end;
    int64_t used;
    int64_t capacity;
};

/* Covers [from, to) with a round slice in at most `most_columns`, which is at least 1. */
struct chart chart_fit(int64_t from, int64_t to, size_t most_columns, size_t margin);

/* Each column shows the highest use in its slice, and the lowest capacity. */
void chart_print_usage(const struct chart *chart, const struct usage *steps, size_t count);
void chart_print_axis(const struct chart *chart);

/* One row, as high as the job's own peak. */
void chart_print_job(const struct chart *chart, const char *label, int64_t start,
                     const struct stages *stages, enum colour colour);

#endif
