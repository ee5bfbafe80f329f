#include "daemon/planner/price/appraisal.h"

#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/order.h"

/* These four were chosen over many drawn streams, such as those of tests/bench/price.py. */
enum {
    RIVALS = 3,    /* see worth_of_room; 2 keeps too little room, and 4 gains no more */
    BISECTIONS = 7 /* each costs a rehearsal, and more gained little */
};
#define CLEAR_GAIN 1.05 /* less lets a pool that is seldom full lose; more misses gains */
#define HUGE_PART 0.055 /* more lets in streams that lose a fifth; less misses gains */

/*
 * Weights are self-declared, so these two hold the client with the most weight against the others.
 * They are a policy, and were not tuned.
 */
#define OUTSIZED 8.0     /* times the density that a tenth of the others' samples reach */
#define ALWAYS_PAYS 0.25 /* the part of the others' samples that any price must let in */

/* What a client asks beyond its share crowds out nobody. */
static void keep_within_shares(struct history *history, size_t accounts)
{
    struct sample *samples = history->samples;
    int64_t span = max64(0, samples[history->count - 1].arrival - samples[0].arrival);
    double *demands = xcalloc(accounts, sizeof *demands);
    for (size_t i = 0; i < history->count; i++)
        demands[samples[i].account->index] += samples[i].area / (double)(span + samples[i].length);
    for (size_t i = 0; i < history->count; i++) {
        double share = samples[i].account->quota.max_share * history->capacity;
        if (share > 0)
            samples[i].area *= fmin(1, share / demands[samples[i].account->index]);
    }
    free(demands);
}

static const struct account *heaviest_client(const struct history *history, size_t accounts)
{
    double *weights = xcalloc(accounts, sizeof *weights);
    const struct account *heaviest = history->samples[0].account;
    for (size_t i = 0; i < history->count; i++) {
        const struct sample *sample = &history->samples[i];
        weights[sample->account->index] += sample->area * sample->density;
        if (weights[sample->account->index] > weights[heaviest->index])
            heaviest = sample->account;
    }
    free(weights);
    return heaviest;
}

/* The density that this part of the samples reach, leaving out one client's; 0 if none is left. */
static double density_of_top(const struct history *history, double part,
                             const struct account *left_out)
{
    struct ranked *order = xresize(NULL, history->count, sizeof *order);
    size_t count = 0;
    for (size_t i = 0; i < history->count; i++)
        if (history->samples[i].account != left_out)
            order[count++] = (struct ranked){order_key(-history->samples[i].density), i};
    order_sort(order, count);
    double density =
        count ? history->samples[order[(size_t)(part * (double)count)].index].density : 0;
    free(order);
    return density;
}

static void drop_outsized(struct history *history, const struct account *client)
{
    double outsized = OUTSIZED * density_of_top(history, 0.1, client);
    size_t kept = 0;
    for (size_t i = 0; i < history->count; i++)
        if (history->samples[i].account != client || history->samples[i].density <= outsized)
            history->samples[kept++] = history->samples[i];
    history->count = kept;
}

/*
 * Whether the weight lies in jobs that each make up much of the history's area. The outcome then
 * turns on whether a few of them happen to fit, and says nothing about the next ones.
 */
static bool hangs_on_huge_jobs(const struct history *history)
{
    double area = 0;
    double weight = 0;
    double area_by_weight = 0;
    for (size_t i = 0; i < history->count; i++) {
        const struct sample *sample = &history->samples[i];
        area += sample->area;
        weight += sample->area * sample->density;
        area_by_weight += sample->area * sample->density * sample->area;
    }
    return area_by_weight / weight > HUGE_PART * area;
}

/*
 * What a unit of area is worth to later jobs: their mean density, times the chance that taking it
 * shuts one of them out. One job stands in the way of several, so that is the chance that any of
 * RIVALS finds no room.
 */
static double worth_of_room(const struct rehearsal *outcome)
{
    double fitting = outcome->weight / (outcome->weight + outcome->lost_weight);
    return outcome->weight / outcome->area * (1 - pow(fitting, RIVALS));
}

/*
 * The room that a price keeps at the end of the history is for jobs that have yet to arrive, and
 * must not count as lost. So it is enough to be ahead when the last rivals would have started.
 */
static bool clearly_gains(const struct history *history, double price,
                          const struct rehearsal *unpriced)
{
    int64_t cutoff = unpriced->short_releases.end + (int64_t)(unpriced->short_wait / 2) + 1;
    struct rehearsal with = rehearse(history, price, cutoff);
    return with.weight > CLEAR_GAIN * unpriced->weight ||
           with.early_weight > CLEAR_GAIN * rehearse(history, 0, cutoff).early_weight;
}

/*
 * A higher price leaves fewer jobs short of room, and so makes room worth less. This finds the
 * price below `high` at which the two meet.
 */
static double balance(const struct history *history, double high)
{
    double low = high;
    for (size_t i = 0; i < history->count; i++)
        low = fmin(low, history->samples[i].density);
    /* Jobs of one density differ by rounding, and none of them is worse than another. */
    if (high < CLEAR_GAIN * low)
        return 0;
    for (int i = 0; i < BISECTIONS; i++) {
        double price = sqrt(low * high);
        struct rehearsal outcome = rehearse(history, price, 0);
        if (worth_of_room(&outcome) > price)
            low = price;
        else
            high = price;
    }
    return sqrt(low * high);
}

struct appraisal appraise(struct history history)
{
    struct appraisal appraisal = {0};
    size_t accounts = 1;
    for (size_t i = 0; i < history.count; i++)
        if (history.samples[i].account->index >= accounts)
            accounts = history.samples[i].account->index + 1;
    keep_within_shares(&history, accounts);
    const struct account *heaviest = heaviest_client(&history, accounts);
    double ceiling = density_of_top(&history, ALWAYS_PAYS, heaviest);
    if (ceiling > 0) {
        drop_outsized(&history, heaviest);
    } else {
        appraisal.only_payer = heaviest;
        ceiling = density_of_top(&history, ALWAYS_PAYS, NULL);
    }
    if (hangs_on_huge_jobs(&history))
        return appraisal;
    appraisal.unpriced = rehearse(&history, 0, 0);
    double price = appraisal.unpriced.lost_weight > 0 ? balance(&history, ceiling) : 0;
    if (price > 0 && clearly_gains(&history, price, &appraisal.unpriced))
        appraisal.price = price;
    return appraisal;
}
