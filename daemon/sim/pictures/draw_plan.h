/* A plan as an SVG picture: for each pool, its admitted jobs stacked over time. */
#ifndef PICTURES_DRAW_PLAN_H
#define PICTURES_DRAW_PLAN_H

#include "common/base/buffer.h"
#include "daemon/sim/input/workload.h"

void draw_plan(struct buffer *svg, const struct workload *workload,
               const struct solution *solution);

#endif
