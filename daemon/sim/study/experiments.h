/* The four experiments of Albagli-Kim, Shachnai and Tamir, mended as docs/algorithm.md says. */
#ifndef STUDY_EXPERIMENTS_H
#define STUDY_EXPERIMENTS_H

#include "daemon/sim/generate/generator.h"

#define EXPERIMENT_COUNT 4
#define EXPERIMENT_POINTS 4

enum measure {
    MEASURE_WEIGHT,
    MEASURE_WEIGHT_PER_SECOND,
    MEASURE_SHARE_OF_OPTIMUM,
};

struct experiment {
    const char *name;
    const char *title;
    const char *varied; /* what the points are */
    double points[EXPERIMENT_POINTS];
    enum measure measure;
    int64_t runs; /* as in the paper */

    /* Draws one run's input. A run uses the same seed at every point. */
    struct instance (*draw)(double point, struct rng *rng, struct recipe *recipe);
};

extern const struct experiment experiments[EXPERIMENT_COUNT];

#endif
