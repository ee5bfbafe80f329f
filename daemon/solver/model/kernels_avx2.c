#include "daemon/solver/model/kernels.h"

#ifdef __x86_64__

#include <immintrin.h>
#include <math.h>

#define AVX2 __attribute__((target("avx2")))

AVX2 static inline __m256i load(const void *items)
{
    return _mm256_loadu_si256(items);
}

/* One bit for each of the 32 lanes. Packing interleaves the halves; the permutation undoes that. */
AVX2 static inline uint32_t lane_bits(__m256i first, __m256i second)
{
    __m256i packed =
        _mm256_permute4x64_epi64(_mm256_packs_epi16(first, second), _MM_SHUFFLE(3, 1, 2, 0));
    return (uint32_t)_mm256_movemask_epi8(packed);
}

/* Which of 8 starts lack room for one group of cells. */
AVX2 static inline uint32_t blocked_starts(const cell *free, const cell *need)
{
    __m256i lacks = _mm256_setzero_si256();
#pragma GCC unroll 4
    for (size_t i = 0; i < CELLS_AT_ONCE; i++)
        lacks =
            _mm256_or_si256(lacks, _mm256_cmpgt_epi32(_mm256_set1_epi32(need[i]), load(free + i)));
    return (uint32_t)_mm256_movemask_ps(_mm256_castsi256_ps(lacks));
}

AVX2 static uint32_t fitting_starts(const cell *free, uint32_t starts, const cell *need,
                                    size_t length, uint64_t *groups)
{
    size_t done = 0;
    if (starts >> 8 == 0) {
        for (; done < length && starts; done += CELLS_AT_ONCE)
            starts &= ~blocked_starts(free + done, need + done);
    } else {
        for (; done < length && starts; done += CELLS_AT_ONCE)
            starts &= ~(blocked_starts(free + done, need + done) |
                        blocked_starts(free + done + 8, need + done) << 8 |
                        blocked_starts(free + done + 16, need + done) << 16 |
                        blocked_starts(free + done + 24, need + done) << 24);
    }
    *groups += done / CELLS_AT_ONCE;
    return starts;
}

AVX2 static inline void price_16_starts(const double *totals, size_t stride,
                                        const struct jump *jumps, size_t count, __m256d sums[4])
{
    sums[0] = sums[1] = sums[2] = sums[3] = _mm256_setzero_pd();
    for (size_t i = 0; i < count; i++) {
        const double *own = totals + jumps[i].resource * stride + jumps[i].offset;
        __m256d drop = _mm256_set1_pd(jumps[i].drop);
#pragma GCC unroll 4
        for (size_t part = 0; part < 4; part++) {
            __m256d total = _mm256_loadu_pd(own + 4 * part);
            sums[part] = _mm256_add_pd(sums[part], _mm256_mul_pd(drop, total));
        }
    }
}

AVX2 static size_t cheapest(const double *totals, size_t stride, size_t starts,
                            const struct jump *jumps, size_t count, double *cost)
{
    size_t best = 0;
    double least = INFINITY;
    for (size_t start = 0; start < starts; start += 16) {
        __m256d sums[4];
        price_16_starts(totals + start, stride, jumps, count, sums);
        __m256d low =
            _mm256_min_pd(_mm256_min_pd(sums[0], sums[1]), _mm256_min_pd(sums[2], sums[3]));
        if (!_mm256_movemask_pd(_mm256_cmp_pd(low, _mm256_set1_pd(least), _CMP_LT_OQ)))
            continue;
        double costs[16];
        for (size_t part = 0; part < 4; part++)
            _mm256_storeu_pd(costs + 4 * part, sums[part]);
        for (size_t i = 0; i < 16 && start + i < starts; i++) {
            best = costs[i] < least ? start + i : best;
            least = costs[i] < least ? costs[i] : least;
        }
    }
    *cost = least;
    return best;
}

AVX2 static inline __m256i misses(const int16_t *lows, const int16_t *highs, __m256i low,
                                  __m256i high)
{
    return _mm256_or_si256(_mm256_cmpgt_epi16(load(lows), high),
                           _mm256_cmpgt_epi16(low, load(highs)));
}

AVX2 static void overlaps(const int16_t *lows, const int16_t *highs, size_t words, int16_t low,
                          int16_t high, uint64_t *bits)
{
    __m256i from = _mm256_set1_epi16(low);
    __m256i to = _mm256_set1_epi16(high);
    for (size_t word = 0; word < words; word++, lows += 64, highs += 64) {
        uint64_t first =
            lane_bits(misses(lows, highs, from, to), misses(lows + 16, highs + 16, from, to));
        uint64_t second = lane_bits(misses(lows + 32, highs + 32, from, to),
                                    misses(lows + 48, highs + 48, from, to));
        bits[word] = ~(first | second << 32);
    }
}

const struct kernels *kernels_fastest(void)
{
    static const struct kernels avx2 = {fitting_starts, cheapest, overlaps};
    return __builtin_cpu_supports("avx2") ? &avx2 : &kernels_portable;
}

#else

const struct kernels *kernels_fastest(void)
{
    return &kernels_portable;
}

#endif
