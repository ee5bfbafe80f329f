/* The hot loops. Every implementation gives the same answers, bit for bit. */
#ifndef MODEL_KERNELS_H
#define MODEL_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Kernels may read this many items past the end of an array of free cells or of prices. */
#define KERNEL_PADDING 64

/* What is free in one tick, or what is needed. It is never negative. */
typedef int32_t cell;
#define CELL_MAX INT32_MAX

#define CELLS_AT_ONCE 4   /* a kernel looks at a need in groups of this many cells */
#define STARTS_AT_ONCE 32 /* the bits of a mask of starts */

/* The cells that a need takes up: zeros fill its last group. */
static inline size_t cells_padded(int64_t length)
{
    return ((size_t)length + CELLS_AT_ONCE - 1) / CELLS_AT_ONCE * CELLS_AT_ONCE;
}

/* A demand falls by `drop` in one resource, at an offset from its start. */
struct jump {
    size_t resource;
    int64_t offset;
    double drop;
};

struct kernels {
    /*
     * Of the bits s in `starts`, keeps those with need[i] <= free[s + i] for all i < length. It
     * stops when none is left, and adds the groups of cells that it looked at to `*groups`.
     */
    uint32_t (*fitting_starts)(const cell *free, uint32_t starts, const cell *need, size_t length,
                               uint64_t *groups);

    /*
     * The first s below `starts` with the least sum of drop * totals[resource * stride + offset +
     * s] over the jumps, and that sum.
     */
    size_t (*cheapest)(const double *totals, size_t stride, size_t starts, const struct jump *jumps,
                       size_t count, double *cost);

    /* Sets bit i of `words` whole words to whether [lows[i], highs[i]] meets [low, high]. */
    void (*overlaps)(const int16_t *lows, const int16_t *highs, size_t words, int16_t low,
                     int16_t high, uint64_t *bits);
};

extern const struct kernels kernels_portable;

/* The fastest that this processor runs. */
const struct kernels *kernels_fastest(void);

#endif
