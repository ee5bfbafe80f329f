#include "daemon/solver/kernels.h"

#include <math.h>

static size_t first_fit(const int16_t *free, size_t starts, const int16_t *need, size_t length)
{
    for (size_t start = 0; start < starts; start++) {
        size_t done = 0;
        while (done < length && need[done] <= free[start + done])
            done++;
        if (done == length)
            return start;
    }
    return starts;
}

static size_t cheapest(const double *prefix, size_t starts, const struct jump *jumps, size_t count,
                       double *cost)
{
    size_t best = 0;
    *cost = INFINITY;
    for (size_t start = 0; start < starts; start++) {
        double sum = 0;
        for (size_t i = 0; i < count; i++)
            sum += jumps[i].drop * prefix[start + (size_t)jumps[i].offset];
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

const struct kernels kernels_portable = {first_fit, cheapest, overlaps};
