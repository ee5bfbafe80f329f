#include "daemon/planner/price/price.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "daemon/planner/price/appraisal.h"

enum {
    MOST_SAMPLES = 1024,   /* half as many gained less, and a refresh takes time for each */
    SAMPLES_A_SECOND = 16, /* or a window, so that they cover a minute at any rate of arrivals */
    FEWEST_SAMPLES = 50,   /* more than three windows give, since a few batches are no stream */
    STALE_PART = 32,       /* refresh when 1 sample in so many is new; sooner gained nothing */
};

/*
 * A price outlasts a rush, because on real logs the next one often follows before it could be
 * learnt again. Twice the rush's length gained most of what any longer time did. The least time, in
 * seconds, lets the price of a brief rush survive a restart.
 */
enum {
    AFTERMATH_A_RUSH = 2,
    SHORTEST_AFTERMATH = 30
};

struct price {
    const struct pool *pool;
    struct sample *samples; /* a ring, once it is full */
    size_t count;
    size_t allocated;
    size_t oldest;
    size_t unappraised;

    int64_t second; /* of the latest arrival */
    size_t arrivals;
    size_t arrivals_before; /* in the second before that */

    int64_t capacity; /* at the last refresh */
    struct appraisal appraisal;
    int64_t aftermath; /* how long the price lasts after the last sample that was short of room */
};

struct price *price_new(const struct pool *pool)
{
    return xcopy(&(struct price){.pool = pool}, 1, sizeof(struct price));
}

void price_free(struct price *price)
{
    free(price->samples);
    free(price);
}

double price_pick(struct price *price, const struct job *job, size_t together)
{
    if (job->submitted != price->second) {
        price->arrivals_before = job->submitted == price->second + 1 ? price->arrivals : 0;
        price->arrivals = 0;
        price->second = job->submitted;
    }
    price->arrivals++;
    /* A sudden burst shows only as it goes on, so its samples thin out gradually. */
    double expected = fmax((double)together, (double)price->arrivals_before);
    double stride =
        fmax(1, fmax(expected / SAMPLES_A_SECOND, (double)price->arrivals / FEWEST_SAMPLES));
    /* Multiples of the golden ratio spread evenly, even over clients that take turns. */
    double place = (double)((uint64_t)job->id * UINT64_C(0x9e3779b97f4a7c15)) * 0x1p-64;
    return place * stride <= 1 ? stride : 0;
}

int64_t price_learn(struct price *price, const struct sample *sample)
{
    price->unappraised++;
    if (price->count < MOST_SAMPLES) {
        price->samples = xgrow(price->samples, &price->allocated, price->count + 1, sizeof *sample);
        price->samples[price->count++] = *sample;
        return 0;
    }
    int64_t forgotten = price->samples[price->oldest].job;
    price->samples[price->oldest] = *sample;
    price->oldest = (price->oldest + 1) % MOST_SAMPLES;
    return forgotten;
}

size_t price_backlog(const struct price *price)
{
    bool is_due = price->count >= FEWEST_SAMPLES && price->unappraised * STALE_PART >= price->count;
    return is_due ? price->unappraised : 0;
}

void price_refresh(struct price *price, int64_t now)
{
    price->capacity = capacity_highest_from(&price->pool->capacity, now);
    price->appraisal = (struct appraisal){0};
    price->unappraised = 0;
    if (price->count < FEWEST_SAMPLES || price->capacity == 0)
        return;
    struct sample *samples = xresize(NULL, price->count, sizeof *samples);
    for (size_t i = 0; i < price->count; i++)
        samples[i] = price->samples[(price->oldest + i) % price->count];
    price->appraisal = appraise((struct history){samples, price->count, (double)price->capacity});
    free(samples);
    struct span rush = price->appraisal.unpriced.short_arrivals;
    price->aftermath =
        max64(SHORTEST_AFTERMATH, AFTERMATH_A_RUSH * max64(0, rush.end - rush.start));
}

/* A rush says nothing about times that are far from those that its jobs asked for. */
static struct span reach(const struct price *price)
{
    struct span releases = price->appraisal.unpriced.short_releases;
    return (struct span){releases.start, releases.end + price->aftermath};
}

double price_level(struct price *price, int64_t now)
{
    if (!price->pool->settings.reserve_price)
        return 0;
    if (price->capacity != capacity_highest_from(&price->pool->capacity, now))
        price_refresh(price, now);
    if (price->appraisal.price == 0 ||
        now >= price->appraisal.unpriced.short_arrivals.end + price->aftermath)
        return 0;
    int64_t end = reach(price).end;
    bool is_idle = profile_first_below(price->pool->free, now, end, price->capacity) == end;
    return is_idle ? 0 : price->appraisal.price;
}

static bool must_wait(const struct price *price, const struct sample *sample)
{
    int64_t end = sample->release + sample->length;
    return profile_first_below(price->pool->free, sample->release, end,
                               (int64_t)ceil(sample->demand)) < end;
}

double price_cost(const struct price *price, const struct sample *sample, bool is_patient)
{
    const struct account *only_payer = price->appraisal.only_payer;
    if ((only_payer && sample->account != only_payer) || sample->release > reach(price).end ||
        sample->release + sample->length <= reach(price).start)
        return 0;
    /* A job that gives notice may find its own time still empty, so the present counts too. */
    int64_t spare = min64(profile_at(price->pool->free, sample->arrival),
                          profile_at(price->pool->free, sample->release));
    double part = part_due((double)spare - sample->demand, (double)price->capacity);
    /*
     * By the time that a patient job is decided, the rivals for its first stretch are pending too,
     * and the solver chooses between them. It pays only for keeping out those yet to arrive.
     */
    if (is_patient)
        part *= (double)sample->length /
                ((double)sample->length + price->appraisal.unpriced.short_wait);
    else if (must_wait(price, sample))
        part = 1;
    return price->appraisal.price * part * sample->area;
}

/* The longer a rush, the more slowly things change after it. */
int64_t price_review_ms(const struct price *price)
{
    return max64(1000, 1000 * price->aftermath / SHORTEST_AFTERMATH);
}
