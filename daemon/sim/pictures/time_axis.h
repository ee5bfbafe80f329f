/* Time in a picture. It is shown on the local clock if the plan has dates, and else from 0. */
#ifndef PICTURES_TIME_AXIS_H
#define PICTURES_TIME_AXIS_H

#include <stdint.h>

#include "common/base/buffer.h"

struct time_axis {
    int64_t from;
    int64_t to; /* later than `from` */
};

double time_axis_x(struct time_axis axis, int64_t time);

/* Draws the marks under a plot whose bottom is at `y`. */
void time_axis_draw(struct buffer *svg, struct time_axis axis, int y);

/* What to write under the axis, and a time in full. The caller frees both. */
char *time_axis_label(struct time_axis axis);
char *time_axis_text(struct time_axis axis, int64_t time);

#endif
