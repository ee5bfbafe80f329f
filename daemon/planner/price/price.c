#include "daemon/planner/price/price.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"

enum {
    MOST_SAMPLES = 1024,
    FEWEST_SAMPLES = 3 * PRICE_SAMPLES_A_WINDOW + 1, /* a batch or three are not yet a stream */
};

/*
 * A pool offered r times its capacity fills to about FULLEST * s / (1 + s^SHARPNESS)^(1/SHARPNESS),
 * where s = r / FULLEST: arrivals are random, and shapes leave gaps.
 */
#define FULLEST 0.87
#define SHARPNESS 3.0

/* The latest arrivals show whether a rush is still on. Between these loads the price fades. */
#define LATELY_SECONDS 5.0
#define LATELY_SHARE (1.0 / 16)
#define CALM_LOAD 0.6
#define RUSH_LOAD 1.0
#define REVIEWS_AS_IT_FADES 4 /* in the time that counts as lately */

/* The earliest and the latest releases, this share of each, do not count as times of the rush. */
#define STRAY_SHARE 0.1

/* A client's weight per area is outsized beyond this multiple of nearly all the others'. */
#define OUTSIZED 8.0

/*
 * A job that waits until its start is near meets its first rivals in the plan, and pays only for
 * the room that it takes from those yet to arrive. How far ahead rivals are in sight follows from
 * how early they announce themselves and how long they can wait. Fitted to generated streams.
 */
#define SIGHT_PER_NOTICE 0.6
#define SIGHT_PER_WINDOW 0.2
#define UNSEEN_MARKUP 1.3

struct sample {
    int64_t job;
    size_t account;
    int64_t arrival;
    int64_t release;
    double window;  /* seconds from release to deadline */
    double density; /* weight per area */
    double area;
    double load; /* the share of the pool that jobs like it ask for; set by a refresh */
};

struct price {
    struct sample *samples; /* a ring, once it is full */
    size_t count;
    size_t allocated;
    size_t oldest;
    char last_client[NAME_SIZE];
    size_t run_length; /* of the latest samples that are all that client's */

    int64_t refreshed; /* NO_TIME when a sample has come since */
    double level;
    double sight;      /* seconds */
    struct span reach; /* the rush says nothing about other times */
};

struct price *price_new(void)
{
    return xcalloc(1, sizeof(struct price));
}

void price_free(struct price *price)
{
    free(price->samples);
    free(price);
}

int64_t price_learn(struct price *price, const struct job *job, size_t use, double area,
                    size_t account)
{
    const struct job_option *option = job->terms.options.items;
    int64_t release = max64(job->terms.release, job->submitted);
    struct sample sample = {.job = job->id,
                            .account = account,
                            .arrival = job->submitted,
                            .release = release,
                            .window = (double)max64(1, job->terms.deadline - release),
                            .density = option->weight / (double)option->uses.count /
                                       fmax(1, option_area(option, use)),
                            .area = area};
    price->refreshed = NO_TIME;
    price->run_length = strcmp(price->last_client, job->client) == 0 ? price->run_length + 1 : 1;
    name_copy(price->last_client, job->client);
    if (price->count < MOST_SAMPLES) {
        price->samples = xgrow(price->samples, &price->allocated, price->count + 1, sizeof sample);
        price->samples[price->count++] = sample;
        return 0;
    }
    int64_t forgotten = price->samples[price->oldest].job;
    price->samples[price->oldest] = sample;
    price->oldest = (price->oldest + 1) % MOST_SAMPLES;
    return forgotten;
}

/* The time by which this share of the samples is released. */
static int64_t release_quantile(const struct price *price, double share)
{
    int64_t low = 0;
    int64_t high = TIME_MAX;
    while (low < high) {
        int64_t middle = low + (high - low) / 2;
        size_t released = 0;
        for (size_t i = 0; i < price->count; i++)
            released += price->samples[i].release <= middle;
        if ((double)released >= share * (double)price->count)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static double lately_seconds(const struct price *price, int64_t now)
{
    double age = (double)(now - price->samples[price->oldest].arrival);
    return fmax(LATELY_SECONDS, age * LATELY_SHARE);
}

/* From 0 once the rush is over, to 1 while it lasts. */
static double rush_persistence(const struct price *price, double capacity, int64_t now)
{
    double memory = lately_seconds(price, now);
    double area = 0;
    for (const struct sample *sample = price->samples; sample < price->samples + price->count;
         sample++)
        area += sample->area * exp(-fabs((double)(now - sample->arrival)) / memory);
    return fmax(0, fmin(1, (area / (capacity * memory) - CALM_LOAD) / (RUSH_LOAD - CALM_LOAD)));
}

static int compare_densest_first(const void *left, const void *right)
{
    const struct sample *a = left;
    const struct sample *b = right;
    if (a->density != b->density)
        return a->density > b->density ? -1 : 1;
    return a->job < b->job ? -1 : 1;
}

/*
 * Taking in thinner jobs fills the pool a little more, and crowds out denser ones. The best
 * threshold is the density at which the two balance. The jobs that clear it must still be enough to
 * fill the pool, however heavy a few of them are. Samples above `ignore_above` do not count.
 */
static double balance(const struct sample *samples, size_t count, double ignore_above)
{
    double load = 0;
    double weight = 0;
    double level = 0;
    double filling_density = 0;
    for (const struct sample *sample = samples; sample < samples + count; sample++) {
        if (sample->density > ignore_above || sample->load == 0)
            continue;
        if (load < FULLEST)
            filling_density = sample->density;
        load += sample->load;
        if (sample->density < level)
            continue;
        double crowding = pow(load / FULLEST, SHARPNESS);
        weight += sample->load * sample->density;
        level = weight / load * crowding / (1 + crowding);
    }
    return load > 1 ? fmin(level, filling_density) : 0;
}

/* The density that this share of the other clients' samples exceeds; infinite if there are none. */
static double others_density(const struct sample *samples, size_t count, size_t account,
                             double share)
{
    size_t others = 0;
    for (size_t i = 0; i < count; i++)
        others += samples[i].account != account;
    size_t skip = (size_t)(share * (double)others);
    for (size_t i = 0; i < count; i++)
        if (samples[i].account != account && skip-- == 0)
            return samples[i].density;
    return INFINITY;
}

/* What a client asks beyond its share crowds out nobody. The samples come densest first. */
static void keep_within_shares(struct sample *samples, size_t count, const struct market *market)
{
    double *loads = xcalloc(market->account_count, sizeof *loads);
    for (struct sample *sample = samples; sample < samples + count; sample++) {
        double share = accounts_at(market->accounts, sample->account)->quota.max_share;
        if (share > 0)
            sample->load = fmax(0, fmin(sample->load, share - loads[sample->account]));
        loads[sample->account] += sample->load;
    }
    free(loads);
}

/* The client that asks for the most weight, and so has the most say in the price. */
static size_t leading_account(const struct sample *samples, size_t count, size_t accounts)
{
    double *weights = xcalloc(accounts, sizeof *weights);
    size_t leader = 0;
    for (size_t i = 0; i < count; i++) {
        weights[samples[i].account] += samples[i].load * samples[i].density;
        if (weights[samples[i].account] > weights[leader])
            leader = samples[i].account;
    }
    free(weights);
    return leader;
}

/*
 * Weights are self-declared. So what is outsized beside the other clients' is ignored, and the
 * price stays within what a quarter of their jobs pay.
 */
static double robust_level(const struct price *price, const struct market *market)
{
    size_t count = price->count;
    struct sample *samples = xcopy(price->samples, count, sizeof *samples);
    qsort(samples, count, sizeof *samples, compare_densest_first);
    keep_within_shares(samples, count, market);
    size_t leader = leading_account(samples, count, market->account_count);
    double outsized = OUTSIZED * others_density(samples, count, leader, 0.1);
    double level =
        fmin(balance(samples, count, outsized), others_density(samples, count, leader, 0.25));
    free(samples);
    return level;
}

/* A deadline far beyond the span of the samples, such as the default, says nothing more. */
static double mean_sight(const struct price *price, double span)
{
    double sum = 0;
    for (const struct sample *sample = price->samples; sample < price->samples + price->count;
         sample++)
        sum += SIGHT_PER_NOTICE * (double)(sample->release - sample->arrival) +
               SIGHT_PER_WINDOW * fmin(sample->window, fmax(span, 1));
    return sum / (double)price->count;
}

void price_refresh(struct price *price, const struct market *market, int64_t now)
{
    int64_t capacity = market->capacity;
    if (price->refreshed == now)
        return;
    price->refreshed = now;
    price->level = 0;
    if (price->count < FEWEST_SAMPLES || capacity == 0)
        return;
    double persistence = rush_persistence(price, (double)capacity, now);
    if (persistence == 0)
        return;

    /* Jobs that came at once may yet be meant for times far apart. */
    int64_t early_release = release_quantile(price, STRAY_SHARE);
    int64_t late_release = release_quantile(price, 1 - STRAY_SHARE);
    double span = fmax((double)(now - price->samples[price->oldest].arrival),
                       (double)(late_release - early_release) / (1 - 2 * STRAY_SHARE));
    for (struct sample *sample = price->samples; sample < price->samples + price->count; sample++)
        sample->load = sample->area / ((double)capacity * (span + sample->window));
    price->level = persistence * robust_level(price, market);
    price->sight = mean_sight(price, span);
    price->reach.start = early_release;
    price->reach.end = max64(now, late_release) + (int64_t)(2 * fmax(span, LATELY_SECONDS));
}

int64_t price_review_ms(const struct price *price, int64_t now_ms)
{
    if (price->count == 0)
        return INT64_MAX;
    return now_ms + (int64_t)(1000 * lately_seconds(price, now_ms / 1000) / REVIEWS_AS_IT_FADES);
}

double price_level(const struct price *price)
{
    return price ? price->level : 0;
}

/* Of the rivals for a second that lies t after its start, exp(-t / sight) have arrived. */
static double area_out_of_sight(const struct job_option *option, size_t use, double sight)
{
    struct stage fastest = {option_shortest(option), option->max_demand};
    struct stages stages =
        option->volume ? (struct stages){&fastest, 1} : option->uses.items[use].stages;
    double area = 0;
    double arrived = 1;
    for (size_t i = 0; i < stages.count; i++) {
        double duration = (double)stages.items[i].duration;
        double drop = -arrived * expm1(-duration / sight);
        area += (double)stages.items[i].demand * (duration - sight * drop);
        arrived -= drop;
    }
    return area;
}

double price_cost(const struct price *price, const struct job *job, const struct job_option *option,
                  size_t use, int64_t start)
{
    if (price_level(price) == 0 || start > price->reach.end ||
        start + option_shortest(option) <= price->reach.start)
        return 0;
    /* With nobody else's weights to hold them against, a client's set only its own price. */
    if (price->run_length >= price->count && strcmp(job->client, price->last_client) != 0)
        return 0;
    double area = option_area(option, use);
    if (job->state == JOB_PENDING && job->decide_by >= start)
        area = fmin(area, UNSEEN_MARKUP * area_out_of_sight(option, use, price->sight));
    return price->level * area;
}
