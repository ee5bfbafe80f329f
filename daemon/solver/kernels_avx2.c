#include "daemon/solver/kernels.h"

#ifdef __x86_64__

#include <immintrin.h>
#include <math.h>

#define AVX2 __attribute__((target("avx2")))

AVX2 static inline __m256i load(const int16_t *items)
{
    return _mm256_loadu_si256((const __m256i *)items);
}

/* One bit for each of the 32 lanes. Packing interleaves the halves; the permutation undoes that. */
AVX2 static inline uint32_t lane_bits(__m256i first, __m256i second)
{
    __m256i packed =
        _mm256_permute4x64_epi64(_mm256_packs_epi16(first, second), _MM_SHUFFLE(3, 1, 2, 0));
    return (uint32_t)_mm256_movemask_epi8(packed);
}

AVX2 static bool fits_here(const int16_t *free, const int16_t *need, size_t length)
{
    for (size_t done = 0; done < length; done += 16) {
        __m256i lacks = _mm256_cmpgt_epi16(load(need + done), load(free + done));
        uint32_t bytes = (uint32_t)_mm256_movemask_epi8(lacks);
        if (bytes)
            return done + (size_t)__builtin_ctz(bytes) / 2 >= length;
    }
    return true;
}

/* Tries 32 starts at once, and gives up as soon as all of the `wanted` ones are blocked. */
AVX2 static inline uint32_t fitting_starts(const int16_t *free, uint32_t wanted,
                                           const int16_t *need, size_t length)
{
    __m256i first = _mm256_setzero_si256();
    __m256i second = first;
    for (size_t done = 0; done < length && wanted; done += 4) {
#pragma GCC unroll 4
        for (size_t i = 0; i < 4; i++) {
            size_t at = done + i < length ? done + i : length - 1;
            __m256i demand = _mm256_set1_epi16(need[at]);
            first = _mm256_or_si256(first, _mm256_cmpgt_epi16(demand, load(free + at)));
            second = _mm256_or_si256(second, _mm256_cmpgt_epi16(demand, load(free + at + 16)));
        }
        wanted &= ~lane_bits(first, second);
    }
    return wanted;
}

AVX2 static size_t first_fit(const int16_t *free, size_t starts, const int16_t *need, size_t length)
{
    if (starts == 1)
        return fits_here(free, need, length) ? 0 : 1;
    for (size_t start = 0; start < starts; start += 32) {
        uint32_t wanted = starts - start < 32 ? (1U << (starts - start)) - 1 : UINT32_MAX;
        uint32_t fitting = fitting_starts(free + start, wanted, need, length);
        if (fitting)
            return start + (size_t)__builtin_ctz(fitting);
    }
    return starts;
}

AVX2 static inline void price_16_starts(const double *prefix, const struct jump *jumps,
                                        size_t count, __m256d sums[4])
{
    sums[0] = sums[1] = sums[2] = sums[3] = _mm256_setzero_pd();
    for (size_t i = 0; i < count; i++) {
        __m256d drop = _mm256_set1_pd(jumps[i].drop);
#pragma GCC unroll 4
        for (size_t part = 0; part < 4; part++) {
            __m256d total = _mm256_loadu_pd(prefix + jumps[i].offset + 4 * part);
            sums[part] = _mm256_add_pd(sums[part], _mm256_mul_pd(drop, total));
        }
    }
}

AVX2 static size_t cheapest(const double *prefix, size_t starts, const struct jump *jumps,
                            size_t count, double *cost)
{
    size_t best = 0;
    double least = INFINITY;
    for (size_t start = 0; start < starts; start += 16) {
        __m256d sums[4];
        price_16_starts(prefix + start, jumps, count, sums);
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
    static const struct kernels avx2 = {first_fit, cheapest, overlaps};
    return __builtin_cpu_supports("avx2") ? &avx2 : &kernels_portable;
}

#else

const struct kernels *kernels_fastest(void)
{
    return &kernels_portable;
}

#endif
