/* A schedule as an SVG picture: the admitted jobs stacked over time, under the free capacity. */
#ifndef PICTURES_DRAW_SCHEDULE_H
#define PICTURES_DRAW_SCHEDULE_H

#include "common/base/buffer.h"
#include "daemon/sim/input/workload.h"

void draw_schedule(struct buffer *svg, const struct workload *workload,
                   const struct solution *solution, const char *subtitle);

#endif
