#include "daemon/solver/bound/prices.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/invariant.h"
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
    const struct jump *jumps; /* of all its uses */
    size_t jump_count;
};

/* One opening of an option, and the buckets that the option can reach from it. */
struct stretch {
    const struct task_option *option;
    const struct jump *jumps;
    size_t jump_count;
    struct opening starts;
    size_t first_bucket;
    size_t last_bucket;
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

static struct priced_option describe(const struct task_option *option, struct jump *jumps)
{
    struct priced_option priced = {jumps, 0};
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
        prices->priced[n] = describe(&problem->options[n], jumps);
        jumps += prices->priced[n].jump_count;
    }
}

void prices_init(struct prices *prices, const struct problem *problem, double effort,
                 size_t most_rows, struct budget *openings_budget)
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
    openings_init(&prices->openings, problem, openings_budget);
    double *flat = flat_rates(problem);
    for (size_t i = 0; i < prices->rows; i++)
        prices->rates[i] = flat[i / prices->grid.count];
    free(flat);
}

void prices_free(struct prices *prices)
{
    grid_free(&prices->grid);
    openings_free(&prices->openings);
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

static struct stretch stretch_of(const struct prices *prices, size_t number, size_t opening)
{
    const struct task_option *option = &prices->problem->options[number];
    struct opening starts = prices->openings.items[opening];
    return (struct stretch){option,
                            prices->priced[number].jumps,
                            prices->priced[number].jump_count,
                            starts,
                            grid_bucket(&prices->grid, starts.first),
                            grid_bucket(&prices->grid, starts.last + option->length - 1)};
}

static int64_t ticks_inside(const struct grid *grid, size_t bucket, const struct stretch *stretch)
{
    return min64(grid->edges[bucket + 1], stretch->starts.last + stretch->option->length) -
           max64(grid->edges[bucket], stretch->starts.first);
}

static int64_t start_in_bucket(const struct grid *grid, size_t bucket,
                               const struct stretch *stretch)
{
    return min64(max64(grid->edges[bucket], stretch->starts.first), stretch->starts.last);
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
static struct cheapest spread_volume(struct prices *prices, const struct stretch *stretch,
                                     struct entry **entries)
{
    const struct task_option *option = stretch->option;
    size_t count = 0;
    for (size_t k = stretch->first_bucket; k <= stretch->last_bucket; k++)
        prices->by_price[count++] =
            (struct ranked){order_key(cost_in_bucket(prices, option, k)), k};
    order_sort(prices->by_price, count);
    prices->effort += (SORT_EFFORT + option->use_count) * count;
    struct cheapest cheapest = {0, stretch->starts.last};
    __int128 left = option->volume;
    for (size_t i = 0; i < count && left > 0; i++) {
        size_t k = prices->by_price[i].index;
        __int128 most = (__int128)option->max_demand * ticks_inside(&prices->grid, k, stretch);
        double amount = (double)(most < left ? most : left);
        left -= most;
        cheapest.cost += amount / (double)option->volume * cost_in_bucket(prices, option, k);
        cheapest.start = min64(cheapest.start, start_in_bucket(&prices->grid, k, stretch));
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
static double cost_at_corner(struct prices *prices, const struct stretch *stretch, int64_t start,
                             int64_t *next)
{
    const int64_t *edges = prices->grid.edges;
    double cost = 0;
    for (size_t i = 0; i < stretch->jump_count; i++) {
        struct jump jump = stretch->jumps[i];
        int64_t time = start + jump.offset;
        size_t k = prices->cursors[i];
        while (k < stretch->last_bucket && edges[k + 1] <= time)
            k++;
        prices->cursors[i] = k;
        cost += jump.drop * (prices->totals[jump.resource * totals_stride(prices) + k] +
                             rates_of(prices, jump.resource)[k] * (double)(time - edges[k]));
        *next = min64(*next, edges[k + 1] - jump.offset);
    }
    prices->effort += CORNER_EFFORT + JUMP_EFFORT * stretch->jump_count;
    return cost;
}

/* The cost is linear in the start until some jump meets an edge, so only those starts count. */
static struct cheapest cheapest_corner(struct prices *prices, const struct stretch *stretch)
{
    struct cheapest best = {INFINITY, stretch->starts.first};
    for (size_t i = 0; i < stretch->jump_count; i++)
        prices->cursors[i] = stretch->first_bucket;
    for (int64_t start = stretch->starts.first;;) {
        int64_t next = stretch->starts.last;
        double cost = cost_at_corner(prices, stretch, start, &next);
        if (cost < best.cost)
            best = (struct cheapest){cost, start};
        if (start == stretch->starts.last)
            return best;
        start = next;
    }
}

/* No start costs less than each use's area at the lowest rate that it meets in the interval. */
static struct cheapest cheapest_coarse(struct prices *prices, const struct stretch *stretch)
{
    const struct task_option *option = stretch->option;
    size_t touched = stretch->last_bucket - stretch->first_bucket + 1;
    size_t bucket = stretch->first_bucket;
    double least = 0;
    assert(option->use_count > 0);
    for (size_t u = 0; u < option->use_count; u++) {
        const double *rates = rates_of(prices, option->uses[u].resource);
        size_t lowest = bucket;
        for (size_t k = stretch->first_bucket; k <= stretch->last_bucket; k++)
            lowest = rates[k] < rates[lowest] ? k : lowest;
        least += option->uses[u].area * rates[lowest];
        bucket = lowest;
    }
    prices->effort += touched * option->use_count;
    bool is_reached = ticks_inside(&prices->grid, bucket, stretch) >= option->length &&
                      cost_in_bucket(prices, option, bucket) <= least;
    size_t corners = touched * stretch->jump_count / option->use_count;
    if (is_reached || corners * stretch->jump_count > CORNERS_EFFORT_MAX)
        return (struct cheapest){least, start_in_bucket(&prices->grid, bucket, stretch)};
    return cheapest_corner(prices, stretch);
}

static struct cheapest cheapest_fine(struct prices *prices, const struct stretch *stretch)
{
    struct cheapest cheapest = {0, stretch->starts.first};
    size_t starts = (size_t)(stretch->starts.last - stretch->starts.first) + 1;
    cheapest.start += (int64_t)prices->problem->kernels->cheapest(
        prices->totals + stretch->starts.first, totals_stride(prices), starts, stretch->jumps,
        stretch->jump_count, &cheapest.cost);
    prices->effort += (starts + VECTOR_STARTS) * stretch->jump_count / VECTOR_JUMPS_PER_EFFORT;
    return cheapest;
}

/* The cost is lowered by the most that rounding in the running sums can have raised it. */
static struct cheapest cheapest_in(struct prices *prices, const struct stretch *stretch)
{
    const struct task_option *option = stretch->option;
    struct cheapest cheapest = option->volume      ? spread_volume(prices, stretch, NULL)
                               : prices->grid.fine ? cheapest_fine(prices, stretch)
                                                   : cheapest_coarse(prices, stretch);
    const double *totals = prices->totals + stretch->last_bucket + 1;
    double largest = fabs(cheapest.cost);
    for (size_t i = 0; i < stretch->jump_count; i++)
        largest += fabs(stretch->jumps[i].drop) *
                   totals[stretch->jumps[i].resource * totals_stride(prices)];
    size_t roundings = stretch->last_bucket - stretch->first_bucket + stretch->jump_count +
                       option->use_count + FIXED_ROUNDINGS;
    cheapest.cost -= (double)roundings * DBL_EPSILON * largest;
    cheapest.cost = cheapest.cost > 0 ? cheapest.cost : 0;
    return cheapest;
}

static struct cheapest find_cheapest(struct prices *prices, size_t number)
{
    struct cheapest best = {INFINITY, NO_TIME};
    for (size_t i = prices->openings.begins[number]; i < prices->openings.begins[number + 1]; i++) {
        struct stretch stretch = stretch_of(prices, number, i);
        struct cheapest own = cheapest_in(prices, &stretch);
        best = own.cost < best.cost ? own : best;
        prices->effort += OPTION_EFFORT;
    }
    return best;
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
    budget_spend(budget, prices->effort + SUM_EFFORT * prices->rows);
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
    if (prices->problem->options[number].volume) {
        struct stretch stretch = stretch_of(prices, number, prices->openings.begins[number]);
        spread_volume(prices, &stretch, &next);
    }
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
