/* The hot loops. Every implementation gives the same answers, bit for bit. */
#ifndef SOLVER_KERNELS_H
#define SOLVER_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Kernels may read this many items past the end of any array; what is there does not matter. */
#define KERNEL_PADDING 64

/* A job's demand falls by `drop`, `offset` ticks after its start. */
struct jump {
    int64_t offset;
    double drop;
};

struct kernels {
    /* The first s below `starts` with need[i] <= free[s + i] for all i < length; else `starts`. */
    size_t (*first_fit)(const int16_t *free, size_t starts, const int16_t *need, size_t length);

    /* The first s below `starts` with the least sum of drop * prefix[s + offset], and that sum. */
    size_t (*cheapest)(const double *prefix, size_t starts, const struct jump *jumps, size_t count,
                       double *cost);

    /* Sets bit i of `words` whole words to whether [lows[i], highs[i]] meets [low, high]. */
    void (*overlaps)(const int16_t *lows, const int16_t *highs, size_t words, int16_t low,
                     int16_t high, uint64_t *bits);
};

extern const struct kernels kernels_portable;

/* The fastest that this processor runs. */
const struct kernels *kernels_fastest(void);

#endif
