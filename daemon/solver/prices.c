#include "daemon/solver/prices.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/order.h"

#define ROWS_MAX 400000 /* limits the memory */
#define COARSE_BUCKETS_MAX 4096
#define CORNERS_EFFORT_MAX 100000 /* for one task; past it, a cruder bound serves */
#define FORECAST_TASKS 256        /* the effort of a quote is forecast from a sample this large */
#define BUCKETS_NEARLY_FREE 1.5   /* so much of one bucket's effort is always affordable */
#define LENGTHS_PER_WIDE_BUCKET 4 /* a task nearly always fits inside such a bucket */
#define FIXED_ROUNDINGS 8         /* in a cost or a bound, beside one for each term of a sum */

/* Efforts. */
enum {
    DESCRIBE_EFFORT = 60, /* a task */
    QUOTE_EFFORT = 25,    /* a task, beside the search for its start */
    SUM_EFFORT = 2,       /* a row */
    ROW_EFFORT = 8,       /* with the work of whoever sets the rates */
    SORT_EFFORT = 30,     /* a bucket */
    CORNER_EFFORT = 4,
    JUMP_EFFORT = 3,
    SEEK_EFFORT = 10, /* a coarse bucket */
    VECTOR_STARTS = 16,
    VECTOR_JUMPS_PER_EFFORT = 8,
};

struct priced_task {
    size_t first_bucket; /* of its window */
    size_t last_bucket;
    const struct jump *jumps;
    size_t jump_count;
    double swing; /* the sum of the sizes of its jumps */
};

/* One resource's prices, as a task that uses it pays them. */
struct tariff {
    const double *paid;
    const double *totals;
};

static size_t totals_stride(const struct prices *prices)
{
    return prices->grid.count + 1 + KERNEL_PADDING;
}

static struct tariff tariff_of(const struct prices *prices, size_t resource)
{
    return (struct tariff){prices->paid + resource * (prices->grid.count + 1),
                           prices->totals + resource * totals_stride(prices)};
}

static double task_effort(const struct task *task, double bucket_width)
{
    double jumps = (double)task->shape.stages.count + 1;
    double touched = (double)(task->deadline - task->release) / bucket_width + 1;
    double starts = (double)(task_last_start(task) - task->release);
    if (task->shape.volume)
        return SORT_EFFORT * touched;
    if (bucket_width <= 1)
        return (starts + VECTOR_STARTS) * jumps / VECTOR_JUMPS_PER_EFFORT;
    bool fits_inside = (double)task->length * LENGTHS_PER_WIDE_BUCKET < bucket_width;
    double corners = fits_inside ? 0 : jumps * touched;
    return SEEK_EFFORT * jumps + touched + fmin(corners * jumps * JUMP_EFFORT, CORNERS_EFFORT_MAX);
}

static double quote_effort(const struct problem *problem, double buckets)
{
    double width = (double)problem->span / buckets;
    double effort = ROW_EFFORT * buckets * (double)problem->resources;
    size_t stride = problem->count / FORECAST_TASKS + 1;
    for (size_t i = 0; i < problem->count; i += stride)
        effort += (double)stride * (QUOTE_EFFORT + task_effort(&problem->tasks[i], width));
    return effort;
}

size_t prices_affordable_buckets(const struct problem *problem, double effort)
{
    size_t most = ROWS_MAX / problem->resources + 1;
    if ((size_t)problem->span <= most && quote_effort(problem, (double)problem->span) <= effort)
        return (size_t)problem->span;
    size_t buckets = COARSE_BUCKETS_MAX;
    effort = fmax(effort, BUCKETS_NEARLY_FREE * quote_effort(problem, 1));
    while (buckets > 1 && (buckets > most || buckets >= (size_t)problem->span ||
                           quote_effort(problem, (double)buckets) > effort))
        buckets /= 2;
    return buckets;
}

static struct priced_task describe(const struct grid *grid, const struct task *task,
                                   struct jump *jumps)
{
    struct priced_task priced = {grid_bucket(grid, task->release),
                                 grid_bucket(grid, task->deadline - 1), jumps, 0, 0};
    int64_t offset = 0;
    int64_t held = 0;
    for (size_t k = 0; k <= task->shape.stages.count; k++) {
        struct stage stage =
            k < task->shape.stages.count ? task->shape.stages.items[k] : (struct stage){0, 0};
        if (stage.demand != held)
            jumps[priced.jump_count++] = (struct jump){offset, (double)(held - stage.demand)};
        priced.swing += fabs((double)(held - stage.demand));
        held = stage.demand;
        offset += stage.duration;
    }
    return priced;
}

static void describe_tasks(struct prices *prices)
{
    const struct problem *problem = prices->problem;
    size_t total = 0;
    size_t most = prices->grid.count;
    for (size_t i = 0; i < problem->count; i++) {
        size_t jumps = problem->tasks[i].shape.stages.count + 1;
        total += jumps;
        most = jumps > most ? jumps : most;
    }
    prices->entries = xresize(NULL, 2 * most, sizeof *prices->entries);
    prices->cursors = xresize(NULL, most, sizeof *prices->cursors);
    prices->priced = xresize(NULL, problem->count, sizeof *prices->priced);
    struct jump *jumps = prices->jumps = xresize(NULL, total, sizeof *jumps);
    for (size_t i = 0; i < problem->count; i++) {
        prices->priced[i] = describe(&prices->grid, &problem->tasks[i], jumps);
        jumps += prices->priced[i].jump_count;
    }
}

void prices_init(struct prices *prices, const struct problem *problem, size_t buckets)
{
    *prices = (struct prices){.problem = problem, .effort = DESCRIBE_EFFORT * problem->count};
    grid_init(&prices->grid, problem, buckets);
    prices->rows = problem->resources * prices->grid.count;
    prices->rates = xcalloc(prices->rows, sizeof *prices->rates);
    prices->paid = xcalloc(prices->rows + problem->resources, sizeof *prices->paid);
    prices->totals = xcalloc(problem->resources * totals_stride(prices), sizeof *prices->totals);
    prices->quotes = xcalloc(problem->count, sizeof *prices->quotes);
    prices->by_price = xresize(NULL, prices->grid.count, sizeof *prices->by_price);
    describe_tasks(prices);
}

void prices_free(struct prices *prices)
{
    grid_free(&prices->grid);
    free(prices->rates);
    free(prices->paid);
    free(prices->totals);
    free(prices->quotes);
    free(prices->priced);
    free(prices->jumps);
    free(prices->entries);
    free(prices->cursors);
    free(prices->by_price);
}

void prices_set_flat(struct prices *prices, double rate)
{
    for (size_t k = 0; k < prices->grid.count; k++)
        prices->rates[k] = rate;
}

/* Returns the cost of the resource's free capacity. */
static double sum_rates(struct prices *prices, size_t resource)
{
    const struct grid *grid = &prices->grid;
    const double *rates = prices->rates + resource * grid->count;
    double *paid = prices->paid + resource * (grid->count + 1);
    double *totals = prices->totals + resource * totals_stride(prices);
    double cost = 0;
    for (size_t k = 0; k < grid->count; k++) {
        paid[k] = rates[k] + (resource ? prices->rates[k] : 0);
        totals[k + 1] = totals[k] + paid[k] * grid_width(grid, k);
        cost += rates[k] * grid_width(grid, k) * grid->supply[resource * grid->count + k];
    }
    return cost;
}

static int64_t ticks_inside(const struct grid *grid, size_t bucket, const struct task *task)
{
    return min64(grid->edges[bucket + 1], task->deadline) -
           max64(grid->edges[bucket], task->release);
}

/* Spreads a volume over the cheapest buckets of its window, and lists that column's entries. */
static struct quote quote_volume(struct prices *prices, size_t index, size_t *entry_count)
{
    const struct task *task = &prices->problem->tasks[index];
    const struct priced_task *priced = &prices->priced[index];
    const double *paid = tariff_of(prices, task->share).paid;
    size_t count = 0;
    for (size_t k = priced->first_bucket; k <= priced->last_bucket; k++)
        prices->by_price[count++] = (struct ranked){order_key(paid[k]), k};
    order_sort(prices->by_price, count);
    prices->effort += SORT_EFFORT * count;
    struct quote quote = {0, task_last_start(task)};
    __int128 left = task->shape.volume;
    *entry_count = 0;
    for (size_t i = 0; i < count && left > 0; i++) {
        size_t k = prices->by_price[i].index;
        __int128 most = (__int128)task->shape.max_demand * ticks_inside(&prices->grid, k, task);
        double amount = (double)(most < left ? most : left);
        left -= most;
        quote.cost += amount * paid[k];
        quote.start = min64(quote.start, max64(prices->grid.edges[k], task->release));
        double load = amount / grid_width(&prices->grid, k);
        prices->entries[(*entry_count)++] = (struct entry){k, load};
        prices->entries[(*entry_count)++] = (struct entry){k + 1, -load};
    }
    return quote;
}

/* Starts must not fall between calls, since each jump's cursor only moves on. */
static void try_start(struct prices *prices, const struct priced_task *priced, struct tariff tariff,
                      int64_t start, struct quote *best)
{
    const int64_t *edges = prices->grid.edges;
    double cost = 0;
    for (size_t i = 0; i < priced->jump_count; i++) {
        int64_t time = start + priced->jumps[i].offset;
        size_t k = prices->cursors[i];
        while (k < priced->last_bucket && edges[k + 1] <= time)
            k++;
        prices->cursors[i] = k;
        cost +=
            priced->jumps[i].drop * (tariff.totals[k] + tariff.paid[k] * (double)(time - edges[k]));
    }
    if (cost < best->cost)
        *best = (struct quote){cost, start};
    prices->effort += CORNER_EFFORT + JUMP_EFFORT * priced->jump_count;
}

/* The cost is linear in the start until some jump meets an edge, so only those starts count. */
static struct quote quote_corners(struct prices *prices, const struct task *task,
                                  const struct priced_task *priced, struct tariff tariff)
{
    struct quote best = {INFINITY, task->release};
    for (size_t i = 0; i < priced->jump_count; i++)
        prices->cursors[i] = grid_bucket(
            &prices->grid, min64(task->release + priced->jumps[i].offset, task->deadline - 1));
    for (int64_t start = task->release;;) {
        try_start(prices, priced, tariff, start, &best);
        if (start == task_last_start(task))
            return best;
        start = task_last_start(task);
        for (size_t i = 0; i < priced->jump_count; i++)
            start =
                min64(start, prices->grid.edges[prices->cursors[i] + 1] - priced->jumps[i].offset);
    }
}

/* No start costs less than the task's area at the lowest price in its window. */
static struct quote quote_coarse(struct prices *prices, const struct task *task,
                                 const struct priced_task *priced, struct tariff tariff)
{
    size_t lowest = priced->first_bucket;
    for (size_t k = lowest + 1; k <= priced->last_bucket; k++)
        lowest = tariff.paid[k] < tariff.paid[lowest] ? k : lowest;
    size_t touched = priced->last_bucket - priced->first_bucket + 1;
    prices->effort += touched;
    int64_t start = min64(max64(prices->grid.edges[lowest], task->release), task_last_start(task));
    if (ticks_inside(&prices->grid, lowest, task) >= task->length ||
        touched * priced->jump_count * priced->jump_count > CORNERS_EFFORT_MAX)
        return (struct quote){task->area * tariff.paid[lowest], start};
    return quote_corners(prices, task, priced, tariff);
}

static struct quote quote_fine(struct prices *prices, const struct task *task,
                               const struct priced_task *priced, struct tariff tariff)
{
    struct quote quote = {0, task->release};
    size_t starts = (size_t)(task_last_start(task) - task->release) + 1;
    quote.start += (int64_t)prices->problem->kernels->cheapest(
        tariff.totals + task->release, starts, priced->jumps, priced->jump_count, &quote.cost);
    prices->effort += (starts + VECTOR_STARTS) * priced->jump_count / VECTOR_JUMPS_PER_EFFORT;
    return quote;
}

/* The cost is lowered by the most that rounding in the running sums can have raised it. */
static struct quote quote_task(struct prices *prices, size_t index)
{
    const struct task *task = &prices->problem->tasks[index];
    const struct priced_task *priced = &prices->priced[index];
    struct tariff tariff = tariff_of(prices, task->share);
    size_t entry_count = 0;
    struct quote quote = task->shape.volume  ? quote_volume(prices, index, &entry_count)
                         : prices->grid.fine ? quote_fine(prices, task, priced, tariff)
                                             : quote_coarse(prices, task, priced, tariff);
    double roundings =
        (double)(priced->last_bucket - priced->first_bucket + priced->jump_count + FIXED_ROUNDINGS);
    double largest = priced->swing * tariff.totals[priced->last_bucket + 1] + quote.cost;
    quote.cost -= roundings * DBL_EPSILON * largest;
    quote.cost = quote.cost > 0 ? quote.cost : 0;
    return quote;
}

double prices_quote(struct prices *prices, struct budget *budget)
{
    const struct problem *problem = prices->problem;
    double bound = 0;
    for (size_t r = 0; r < problem->resources; r++)
        bound += sum_rates(prices, r);
    for (size_t i = 0; i < problem->count; i++) {
        prices->quotes[i] = quote_task(prices, i);
        double surplus = problem->tasks[i].weight - prices->quotes[i].cost;
        bound += surplus > 0 ? surplus : 0;
    }
    budget_spend(budget,
                 prices->effort + QUOTE_EFFORT * problem->count + SUM_EFFORT * prices->rows);
    prices->effort = 0;
    double roundings =
        (double)(problem->count + prices->rows + problem->supplies[0].count + FIXED_ROUNDINGS);
    return bound * (1 + roundings * DBL_EPSILON);
}

size_t prices_column(struct prices *prices, size_t index, int64_t start,
                     const struct entry **entries)
{
    const struct grid *grid = &prices->grid;
    const struct priced_task *priced = &prices->priced[index];
    size_t count = 0;
    *entries = prices->entries;
    if (prices->problem->tasks[index].shape.volume)
        quote_volume(prices, index, &count);
    for (size_t i = 0; i < priced->jump_count; i++) {
        int64_t time = start + priced->jumps[i].offset;
        size_t k = grid_bucket(grid, time);
        double rise = -priced->jumps[i].drop;
        double late =
            time > grid->edges[k] ? (double)(time - grid->edges[k]) / grid_width(grid, k) : 0;
        prices->entries[count++] = (struct entry){k, rise * (1 - late)};
        if (late > 0)
            prices->entries[count++] = (struct entry){k + 1, rise * late};
    }
    prices->effort += (grid->fine ? JUMP_EFFORT : SEEK_EFFORT) * count;
    return count;
}
