#include "daemon/solver/bound/prices.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/order.h"
#include "daemon/solver/bound/flat.h"

#define COARSE_BUCKETS_MAX 4096
#define CORNERS_EFFORT_MAX 100000 /* for one option; past it, a cruder bound serves */
#define FORECAST_OPTIONS 256      /* the effort of an evaluation is forecast from so many */
#define BUCKETS_NEARLY_FREE 1.5   /* so much of one bucket's effort is always affordable */
#define FIXED_ROUNDINGS 8         /* in a cost or a bound, beside one for each term of a sum */

/* Efforts. */
enum {
    DESCRIBE_EFFORT = 100, /* a use, with finding the flat rates */
    OPTION_EFFORT = 20,    /* beside the search for its start */
    SUM_EFFORT = 2,        /* a row */
    ROW_EFFORT = 8,        /* with the work of whoever sets the rates */
    SORT_EFFORT = 30,      /* a bucket */
    CORNER_EFFORT = 4,
    JUMP_EFFORT = 3,
    SEEK_EFFORT = 10, /* a coarse bucket */
    VECTOR_STARTS = 16,
    VECTOR_JUMPS_PER_EFFORT = 8,
};

struct priced_option {
    int64_t release;
    int64_t last_start;
    size_t first_bucket; /* of its task's interval */
    size_t last_bucket;
    const struct jump *jumps; /* of all its uses */
    size_t jump_count;
};

/* The totals of each resource are followed by the padding that kernels need. */
static size_t totals_stride(const struct prices *prices)
{
    return prices->grid.count + 1 + KERNEL_PADDING;
}

static const double *rates_of(const struct prices *prices, size_t resource)
{
    return prices->rates + resource * prices->grid.count;
}

static size_t most_jumps(const struct task_option *option)
{
    size_t jumps = 0;
    for (size_t u = 0; u < option->use_count; u++)
        jumps += option->uses[u].stages.count + 1;
    return jumps;
}

static double option_effort(const struct problem *problem, const struct task_option *option,
                            double bucket_width)
{
    const struct task *task = &problem->tasks[option->task];
    double jumps = (double)most_jumps(option);
    double uses = (double)option->use_count;
    double touched = (double)(task->deadline - task->release) / bucket_width + 1;
    double starts = (double)(task->deadline - option->length - task->release);
    if (option->volume)
        return (SORT_EFFORT + uses) * touched;
    if (bucket_width <= 1)
        return (starts + VECTOR_STARTS) * jumps / VECTOR_JUMPS_PER_EFFORT;
    bool needs_corners = uses > 1 || 4 * (double)option->length >= bucket_width;
    double corners = needs_corners ? jumps / uses * (starts / bucket_width) + 2 : 0;
    return SEEK_EFFORT * jumps + uses * touched +
           fmin(corners * jumps * JUMP_EFFORT, CORNERS_EFFORT_MAX);
}

static double evaluation_effort(const struct problem *problem, double buckets)
{
    double width = (double)problem->span / buckets;
    double effort = ROW_EFFORT * buckets * (double)problem->resources;
    size_t stride = problem->option_count / FORECAST_OPTIONS + 1;
    for (size_t n = 0; n < problem->option_count; n += stride)
        effort +=
            (double)stride * (OPTION_EFFORT + option_effort(problem, &problem->options[n], width));
    return effort;
}

static size_t affordable_buckets(const struct problem *problem, double effort, size_t most)
{
    effort = fmax(effort, BUCKETS_NEARLY_FREE * evaluation_effort(problem, 1));
    if ((size_t)problem->span <= most &&
        evaluation_effort(problem, (double)problem->span) <= effort)
        return (size_t)problem->span;
    size_t buckets = COARSE_BUCKETS_MAX;
    while (buckets > 1 && (buckets > most || buckets >= (size_t)problem->span ||
                           evaluation_effort(problem, (double)buckets) > effort))
        buckets /= 2;
    return buckets;
}

static struct priced_option describe(const struct prices *prices, const struct task_option *option,
                                     struct jump *jumps)
{
    const struct task *task = &prices->problem->tasks[option->task];
    struct priced_option priced = {.release = task->release,
                                   .last_start = task->deadline - option->length,
                                   .first_bucket = grid_bucket(&prices->grid, task->release),
                                   .last_bucket = grid_bucket(&prices->grid, task->deadline - 1),
                                   .jumps = jumps};
    for (const struct task_use *use = option->uses; use < option->uses + option->use_count; use++) {
        struct jump jump = {.resource = use->resource};
        int64_t held = 0;
        for (size_t k = 0; k <= use->stages.count; k++) {
            struct stage stage =
                k < use->stages.count ? use->stages.items[k] : (struct stage){0, 0};
            jump.drop = (double)(held - stage.demand);
            if (stage.demand != held)
                jumps[priced.jump_count++] = jump;
            held = stage.demand;
            jump.offset += stage.duration;
        }
    }
    return priced;
}

static void describe_options(struct prices *prices)
{
    const struct problem *problem = prices->problem;
    size_t total = 0;
    size_t most = 0;
    for (size_t n = 0; n < problem->option_count; n++) {
        const struct task_option *option = &problem->options[n];
        size_t own = option->volume ? option->use_count * prices->grid.count : most_jumps(option);
        total += most_jumps(option);
        most = own > most ? own : most;
    }
    prices->entries = xresize(NULL, 2 * most, sizeof *prices->entries);
    prices->cursors = xresize(NULL, most, sizeof *prices->cursors);
    prices->priced = xresize(NULL, problem->option_count, sizeof *prices->priced);
    struct jump *jumps = prices->jumps = xresize(NULL, total, sizeof *jumps);
    for (size_t n = 0; n < problem->option_count; n++) {
        prices->priced[n] = describe(prices, &problem->options[n], jumps);
        jumps += prices->priced[n].jump_count;
    }
}

void prices_init(struct prices *prices, const struct problem *problem, double effort,
                 size_t most_rows)
{
    *prices = (struct prices){.problem = problem, .effort = DESCRIBE_EFFORT * problem->use_count};
    grid_init(&prices->grid, problem,
              affordable_buckets(problem, effort, most_rows / problem->resources));
    prices->rows = problem->resources * prices->grid.count;
    prices->rates = xcalloc(prices->rows, sizeof *prices->rates);
    prices->totals = xcalloc(problem->resources * totals_stride(prices), sizeof *prices->totals);
    prices->cheapest = xcalloc(problem->option_count, sizeof *prices->cheapest);
    prices->choices = xcalloc(problem->count, sizeof *prices->choices);
    prices->by_price = xresize(NULL, prices->grid.count, sizeof *prices->by_price);
    describe_options(prices);
    double *flat = flat_rates(problem);
    for (size_t i = 0; i < prices->rows; i++)
        prices->rates[i] = flat[i / prices->grid.count];
    free(flat);
}

void prices_free(struct prices *prices)
{
    grid_free(&prices->grid);
    free(prices->rates);
    free(prices->totals);
    free(prices->cheapest);
    free(prices->choices);
    free(prices->priced);
    free(prices->jumps);
    free(prices->entries);
    free(prices->cursors);
    free(prices->by_price);
}

/* Returns the cost of the resource's free capacity. */
static double sum_rates(struct prices *prices, size_t resource)
{
    const struct grid *grid = &prices->grid;
    const double *rates = rates_of(prices, resource);
    double *totals = prices->totals + resource * totals_stride(prices);
    double cost = 0;
    for (size_t k = 0; k < grid->count; k++) {
        totals[k + 1] = totals[k] + rates[k] * grid_width(grid, k);
        cost += rates[k] * grid_width(grid, k) * grid->supply[resource * grid->count + k];
    }
    return cost;
}

static int64_t ticks_inside(const struct prices *prices, size_t bucket, size_t number)
{
    const struct priced_option *priced = &prices->priced[number];
    int64_t deadline = priced->last_start + prices->problem->options[number].length;
    return min64(prices->grid.edges[bucket + 1], deadline) -
           max64(prices->grid.edges[bucket], priced->release);
}

static int64_t start_in_bucket(const struct prices *prices, size_t bucket, size_t number)
{
    const struct priced_option *priced = &prices->priced[number];
    return min64(max64(prices->grid.edges[bucket], priced->release), priced->last_start);
}

/* What the option would cost if all of it ran in one bucket. */
static double cost_in_bucket(const struct prices *prices, const struct task_option *option,
                             size_t bucket)
{
    double cost = 0;
    for (size_t u = 0; u < option->use_count; u++)
        cost += option->uses[u].area * rates_of(prices, option->uses[u].resource)[bucket];
    return cost;
}

/* Spreads a volume over the cheapest buckets of its interval. `entries` may be NULL. */
static struct cheapest spread_volume(struct prices *prices, size_t number, struct entry **entries)
{
    const struct task_option *option = &prices->problem->options[number];
    const struct priced_option *priced = &prices->priced[number];
    size_t count = 0;
    for (size_t k = priced->first_bucket; k <= priced->last_bucket; k++)
        prices->by_price[count++] =
            (struct ranked){order_key(cost_in_bucket(prices, option, k)), k};
    order_sort(prices->by_price, count);
    prices->effort += (SORT_EFFORT + option->use_count) * count;
    struct cheapest cheapest = {0, priced->last_start};
    __int128 left = option->volume;
    for (size_t i = 0; i < count && left > 0; i++) {
        size_t k = prices->by_price[i].index;
        __int128 most = (__int128)option->max_demand * ticks_inside(prices, k, number);
        double amount = (double)(most < left ? most : left);
        left -= most;
        cheapest.cost += amount / (double)option->volume * cost_in_bucket(prices, option, k);
        cheapest.start = min64(cheapest.start, start_in_bucket(prices, k, number));
        for (size_t u = 0; entries && u < option->use_count; u++) {
            double load = amount / grid_width(&prices->grid, k);
            *(*entries)++ = (struct entry){option->uses[u].resource, k, load};
            *(*entries)++ = (struct entry){option->uses[u].resource, k + 1, -load};
        }
    }
    return cheapest;
}

/*
 * The cost at `start`. It sets `*next` to the next start at which some jump meets an edge, if that
 * is sooner. Starts must not fall between calls, since each jump's cursor only moves on.
 */
static double cost_at_corner(struct prices *prices, const struct priced_option *priced,
                             int64_t start, int64_t *next)
{
    const int64_t *edges = prices->grid.edges;
    double cost = 0;
    for (size_t i = 0; i < priced->jump_count; i++) {
        struct jump jump = priced->jumps[i];
        int64_t time = start + jump.offset;
        size_t k = prices->cursors[i];
        while (k < priced->last_bucket && edges[k + 1] <= time)
            k++;
        prices->cursors[i] = k;
        cost += jump.drop * (prices->totals[jump.resource * totals_stride(prices) + k] +
                             rates_of(prices, jump.resource)[k] * (double)(time - edges[k]));
        *next = min64(*next, edges[k + 1] - jump.offset);
    }
    prices->effort += CORNER_EFFORT + JUMP_EFFORT * priced->jump_count;
    return cost;
}

/* The cost is linear in the start until some jump meets an edge, so only those starts count. */
static struct cheapest cheapest_corner(struct prices *prices, const struct priced_option *priced)
{
    struct cheapest best = {INFINITY, priced->release};
    for (size_t i = 0; i < priced->jump_count; i++)
        prices->cursors[i] = priced->first_bucket;
    for (int64_t start = priced->release;;) {
        int64_t next = priced->last_start;
        double cost = cost_at_corner(prices, priced, start, &next);
        if (cost < best.cost)
            best = (struct cheapest){cost, start};
        if (start == priced->last_start)
            return best;
        start = next;
    }
}

/* No start costs less than each use's area at the lowest rate that it meets in the interval. */
static struct cheapest cheapest_coarse(struct prices *prices, size_t number)
{
    const struct task_option *option = &prices->problem->options[number];
    const struct priced_option *priced = &prices->priced[number];
    size_t touched = priced->last_bucket - priced->first_bucket + 1;
    size_t bucket = priced->first_bucket;
    double least = 0;
    for (size_t u = 0; u < option->use_count; u++) {
        const double *rates = rates_of(prices, option->uses[u].resource);
        size_t lowest = bucket;
        for (size_t k = priced->first_bucket; k <= priced->last_bucket; k++)
            lowest = rates[k] < rates[lowest] ? k : lowest;
        least += option->uses[u].area * rates[lowest];
        bucket = lowest;
    }
    prices->effort += touched * option->use_count;
    bool is_reached = ticks_inside(prices, bucket, number) >= option->length &&
                      cost_in_bucket(prices, option, bucket) <= least;
    size_t corners = touched * priced->jump_count / option->use_count;
    if (is_reached || corners * priced->jump_count > CORNERS_EFFORT_MAX)
        return (struct cheapest){least, start_in_bucket(prices, bucket, number)};
    return cheapest_corner(prices, priced);
}

static struct cheapest cheapest_fine(struct prices *prices, const struct priced_option *priced)
{
    struct cheapest cheapest = {0, priced->release};
    size_t starts = (size_t)(priced->last_start - priced->release) + 1;
    cheapest.start += (int64_t)prices->problem->kernels->cheapest(
        prices->totals + priced->release, totals_stride(prices), starts, priced->jumps,
        priced->jump_count, &cheapest.cost);
    prices->effort += (starts + VECTOR_STARTS) * priced->jump_count / VECTOR_JUMPS_PER_EFFORT;
    return cheapest;
}

/* The cost is lowered by the most that rounding in the running sums can have raised it. */
static struct cheapest find_cheapest(struct prices *prices, size_t number)
{
    const struct task_option *option = &prices->problem->options[number];
    const struct priced_option *priced = &prices->priced[number];
    struct cheapest cheapest = option->volume      ? spread_volume(prices, number, NULL)
                               : prices->grid.fine ? cheapest_fine(prices, priced)
                                                   : cheapest_coarse(prices, number);
    const double *totals = prices->totals + priced->last_bucket + 1;
    double largest = fabs(cheapest.cost);
    for (size_t i = 0; i < priced->jump_count; i++)
        largest +=
            fabs(priced->jumps[i].drop) * totals[priced->jumps[i].resource * totals_stride(prices)];
    size_t roundings = priced->last_bucket - priced->first_bucket + priced->jump_count +
                       option->use_count + FIXED_ROUNDINGS;
    cheapest.cost -= (double)roundings * DBL_EPSILON * largest;
    cheapest.cost = cheapest.cost > 0 ? cheapest.cost : 0;
    return cheapest;
}

/* Returns the task's surplus. */
static double choose_option(struct prices *prices, size_t index)
{
    const struct task *task = &prices->problem->tasks[index];
    size_t first = option_number(prices->problem, task->options);
    size_t best = first;
    for (size_t n = first; n < first + task->option_count; n++) {
        prices->cheapest[n] = find_cheapest(prices, n);
        best = prices_surplus(prices, n) > prices_surplus(prices, best) ? n : best;
    }
    prices->choices[index] = best;
    return prices_surplus(prices, best) > 0 ? prices_surplus(prices, best) : 0;
}

double prices_evaluate(struct prices *prices, struct budget *budget)
{
    const struct problem *problem = prices->problem;
    double bound = 0;
    for (size_t r = 0; r < problem->resources; r++)
        bound += sum_rates(prices, r);
    for (size_t i = 0; i < problem->count; i++)
        bound += choose_option(prices, i);
    budget_spend(budget, prices->effort + OPTION_EFFORT * problem->option_count +
                             SUM_EFFORT * prices->rows);
    prices->effort = 0;
    size_t roundings = problem->count + prices->rows + problem->supply_steps + FIXED_ROUNDINGS;
    return bound * (1 + (double)roundings * DBL_EPSILON);
}

size_t prices_column(struct prices *prices, size_t number, int64_t start,
                     const struct entry **entries)
{
    const struct grid *grid = &prices->grid;
    const struct priced_option *priced = &prices->priced[number];
    struct entry *next = prices->entries;
    if (prices->problem->options[number].volume)
        spread_volume(prices, number, &next);
    for (size_t i = 0; i < priced->jump_count; i++) {
        struct jump jump = priced->jumps[i];
        int64_t time = start + jump.offset;
        size_t k = grid_bucket(grid, time);
        double late =
            time > grid->edges[k] ? (double)(time - grid->edges[k]) / grid_width(grid, k) : 0;
        *next++ = (struct entry){jump.resource, k, -jump.drop * (1 - late)};
        if (late > 0)
            *next++ = (struct entry){jump.resource, k + 1, -jump.drop * late};
    }
    size_t count = (size_t)(next - prices->entries);
    prices->effort += (grid->fine ? JUMP_EFFORT : SEEK_EFFORT) * count;
    *entries = prices->entries;
    return count;
}
