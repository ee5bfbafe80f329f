#include "common/request/resolve.h"

#include <string.h>

/* The pools that plain demands and volumes go to. The result borrows from `request`. */
static struct words pools_of(const struct request *request)
{
    static char *default_pool[] = {DEFAULT_POOL};
    if (request->pools.count)
        return request->pools;
    return (struct words){request->pool ? (char **)&request->pool : default_pool, 1};
}

static bool names_pools(const struct request *request)
{
    return request->pool || request->pools.count;
}

static void add_demands(struct uses *uses, const char *pool, const struct stages *stages)
{
    struct use *use = uses_find(uses, pool);
    if (!use)
        uses_add(uses, pool, 0, stages_copy(stages));
    for (size_t i = 0; use && i < stages->count; i++)
        use->stages.items[i].demand += stages->items[i].demand;
}

static bool check_pools(const struct words *pools, const struct shape *shape,
                        const struct size_limits *limits, size_t *size, struct error *error)
{
    size_t count = pools->count + shape->by_pool.count;
    for (size_t i = 0; i < pools->count; i++)
        if (strlen(pools->items[i]) >= NAME_SIZE)
            return fail_field(error, "pool", "there is no pool \"%.60s\"", pools->items[i]);
    if (count > POOLS_AN_OPTION_MAX)
        return fail(error, ERROR_TOO_LARGE, "a job can use at most %d pools at once",
                    POOLS_AN_OPTION_MAX);
    *size += count * (shape->stages.count ? shape->stages.count : 1);
    return size_check(*size, limits, error);
}

/* `size` adds up the options so far, so that no more is allocated than the limits allow. */
static bool add_option(struct job_options *options, const struct request *own,
                       const struct request *job, const struct size_limits *limits, size_t *size,
                       struct error *error)
{
    struct shape shape = shape_inherit(&own->shape, &job->shape);
    bool has_plain_demand = shape.volume || stages_peak(&shape.stages) > 0;
    struct words pools =
        has_plain_demand ? pools_of(names_pools(own) ? own : job) : (struct words){0};
    if (shape.by_pool.count && !has_plain_demand && (names_pools(own) || job->pools.count))
        return fail_field(error, own->pool ? "pool" : "pools",
                          "it would have no effect, since every demand names its own pool");
    if (!shape_check_whole(&shape, error) || !check_pools(&pools, &shape, limits, size, error))
        return false;
    struct job_option option = {
        .weight = 1, .volume = shape.volume, .max_demand = shape.max_demand};
    if (own->weight > 0 || job->weight > 0) {
        option.weight = own->weight > 0 ? own->weight : job->weight;
        option.weight_source = own->weight > 0 ? WEIGHT_OF_OPTION : WEIGHT_OF_JOB;
    }
    for (size_t i = 0; i < pools.count; i++)
        uses_add(&option.uses, pools.items[i], 0, stages_copy(&shape.stages));
    for (size_t i = 0; i < shape.by_pool.count; i++)
        add_demands(&option.uses, shape.by_pool.items[i].pool, &shape.by_pool.items[i].stages);
    options_add(options, option);
    return true;
}

bool request_resolve(const struct request *request, const struct size_limits *limits,
                     struct job_options *options, struct error *error)
{
    static const struct request nothing;
    size_t size = 0;
    *options = (struct job_options){0};
    bool valid =
        request->option_count || add_option(options, &nothing, request, limits, &size, error);
    for (size_t i = 0; valid && i < request->option_count; i++)
        valid = add_option(options, &request->options[i], request, limits, &size, error) ||
                fail_within(error, "options[%zu]", i);
    if (!valid)
        options_free(options);
    return valid;
}
