#include "daemon/solver/model/kernels.h"

#include <math.h>

static uint32_t fitting_starts(const cell *free, uint32_t starts, const cell *need, size_t length,
                               uint64_t *groups)
{
    for (size_t done = 0; done < length && starts; done += CELLS_AT_ONCE, ++*groups) {
        for (uint32_t left = starts; left; left &= left - 1) {
            size_t start = (size_t)__builtin_ctz(left);
            uint32_t lacks = 0;
            for (size_t i = done; i < done + CELLS_AT_ONCE; i++)
                lacks |= need[i] > free[start + i];
            starts &= ~(lacks << start);
        }
    }
    return starts;
}

static size_t cheapest(const double *totals, size_t stride, size_t starts, const struct jump *jumps,
                       size_t count, double *cost)
{
    size_t best = 0;
    *cost = INFINITY;
    for (size_t start = 0; start < starts; start++) {
        double sum = 0;
        for (size_t i = 0; i < count; i++)
            sum += jumps[i].drop *
                   totals[jumps[i].resource * stride + (size_t)jumps[i].offset + start];
        if (sum < *cost) {
            *cost = sum;
            best = start;
        }
    }
    return best;
}

static void overlaps(const int16_t *lows, const int16_t *highs, size_t words, int16_t low,
                     int16_t high, uint64_t *bits)
{
    for (size_t word = 0; word < words; word++, lows += 64, highs += 64) {
        bits[word] = 0;
        for (size_t i = 0; i < 64; i++)
            bits[word] |= (uint64_t)((lows[i] <= high) & (highs[i] >= low)) << i;
    }
}

const struct kernels kernels_portable = {fitting_starts, cheapest, overlaps};
