/* The part of a plan's picture that shows one pool. */
#ifndef PICTURES_PANEL_H
#define PICTURES_PANEL_H

#include "common/base/order.h"
#include "daemon/sim/input/workload.h"
#include "daemon/sim/pictures/time_axis.h"

#define NO_COLOUR SIZE_MAX

/* What the panels of one picture share. */
struct picture {
    struct buffer *svg;
    const struct workload *workload;
    const struct solution *solution;
    struct time_axis axis;
    struct ranked *admitted; /* in the order in which they are stacked */
    size_t admitted_count;
    size_t *colours; /* by job; the first panel that shows a job replaces NO_COLOUR */
};

/* `top` and `bottom` are in pixels. */
void panel_draw(struct picture *picture, size_t pool, int top, int bottom);

#endif
