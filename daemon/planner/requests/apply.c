#include "daemon/planner/requests/apply.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/request/resolve.h"
#include "common/text/units.h"
#include "daemon/planner/pools/pools.h"
#include "daemon/planner/pools/routes.h"

bool request_names_pools(const struct request *request)
{
    return request->pool || request->pools.count || request->options || request->source;
}

static enum job_form form_of(const struct request *request)
{
    if (request->options || request->source)
        return FORM_OPTIONS;
    return request->pools.count || request->shape.by_pool.count ? FORM_POOLS : FORM_PLAIN;
}

static bool number_resources(const struct pools *pools, const struct request *request,
                             struct job_options *options, struct error *error)
{
    for (size_t i = 0; i < options->count; i++) {
        for (size_t k = 0; k < options->items[i].uses.count; k++) {
            struct use *use = &options->items[i].uses.items[k];
            const struct pool *pool = pools_named(pools, use->pool, error);
            if (pool)
                use->resource = pool->resource;
            else if (request->options)
                return fail_in_field(error, "options[%zu]", i);
            else if (uses_find(&request->shape.by_pool, use->pool))
                return fail_in_field(error, "stages");
            else
                return fail_in_field(error, "%s", request->pools.count ? "pools" : "pool");
        }
    }
    return true;
}

/* The caller frees `*options`, even on failure. */
static bool resolve(const struct planner *planner, const struct request *request,
                    struct job_options *options, struct error *error)
{
    struct request routed = {0};
    bool valid = !request->source || routes_find(planner->routes, request, &routed, error);
    struct request whole = *request;
    if (request->source) {
        whole.options = routed.options;
        whole.option_count = routed.option_count;
    }
    valid = valid &&
            request_resolve(&whole, accounts_size_limits(planner->accounts), options, error) &&
            number_resources(planner->pools, request, options, error);
    request_free(&routed);
    return valid;
}

static bool has_one_demand(const struct job_option *option)
{
    const struct stages *first = &option->uses.items[0].stages;
    for (size_t i = 1; !option->volume && i < option->uses.count; i++)
        if (memcmp(option->uses.items[i].stages.items, first->items,
                   first->count * sizeof *first->items) != 0)
            return false;
    return true;
}

/* The option as a shape for any pools, if it can be one. The result borrows from it. */
static struct shape shape_of(const struct job_option *option)
{
    if (option->volume)
        return (struct shape){.volume = option->volume, .max_demand = option->max_demand};
    return has_one_demand(option) ? (struct shape){.stages = option->uses.items[0].stages}
                                  : (struct shape){0};
}

static double weight_of_job(const struct job *job)
{
    for (size_t i = 0; i < job->terms.options.count; i++)
        if (job->terms.options.items[i].weight_source == WEIGHT_OF_JOB)
            return job->terms.options.items[i].weight;
    return 0;
}

static void replace_text(char **text, const char *replacement)
{
    free(*text);
    *text = xstrdup(replacement);
}

/* A job that is modified keeps its shape and its weight, unless the request states them too. */
static bool replace_options(const struct planner *planner, const struct request *request,
                            struct job *job, struct error *error)
{
    struct request whole = *request;
    if (job->terms.options.count) {
        struct shape shape = shape_of(job_option(job));
        whole.shape = shape_inherit(&request->shape, &shape);
        whole.weight = request->weight > 0 ? request->weight : weight_of_job(job);
    }
    struct job_options options = {0};
    bool valid = resolve(planner, &whole, &options, error);
    options_free(&job->terms.options);
    job->terms.options = options;
    job->option = 0;
    job->form = form_of(request);
    replace_text(&job->source, request->source);
    replace_text(&job->destination, request->destination);
    return valid;
}

/* Gives one option a new shape, in the pools that it has. */
static bool reshape_option(const struct planner *planner, const struct shape *stated,
                           struct job_option *option, struct error *error)
{
    struct shape old = shape_of(option);
    struct request request = {.shape = shape_inherit(stated, &old)};
    bool has_plain_demand = !stated->stages.count || stages_peak(&stated->stages) > 0;
    if (has_plain_demand && !shape_is_stated(&old))
        return fail_field(error, stated->stages.count ? "stages" : "volume",
                          "the job needs other amounts of each pool, so give demands by pool");
    for (size_t i = 0; has_plain_demand && i < option->uses.count; i++)
        words_add(&request.pools, option->uses.items[i].pool);
    struct job_options options = {0};
    bool valid = resolve(planner, &request, &options, error);
    if (valid) {
        struct job_option reshaped = options.items[0];
        reshaped.weight = option->weight;
        reshaped.weight_source = option->weight_source;
        options.items[0] = *option;
        *option = reshaped;
    }
    options_free(&options);
    words_free(&request.pools);
    return valid;
}

static bool is_in_service(const struct pools *pools, const struct job_option *option)
{
    for (size_t i = 0; i < option->uses.count; i++)
        if (pools_of_resource(pools, option->uses.items[i].resource)->is_removed)
            return false;
    return true;
}

/* A running job has no use for its other options, and nobody has for one in a removed pool. */
static bool reshape(const struct planner *planner, const struct shape *stated, struct job *job,
                    struct error *error)
{
    struct job_options *options = &job->terms.options;
    bool is_running = job->state == JOB_RUNNING;
    if (stated->by_pool.count && !is_running && (options->count > 1 || job->source))
        return fail_field(error, "stages",
                          "demands by pool would suit only one of the job's options; give options");
    for (size_t i = 0; is_running && i < stated->by_pool.count; i++)
        if (!uses_find(&job_option(job)->uses, stated->by_pool.items[i].pool))
            return fail(error, ERROR_WRONG_STATE, "the job is running, so it cannot add pool %s",
                        stated->by_pool.items[i].pool);
    if (stated->by_pool.count && job->form == FORM_PLAIN)
        job->form = FORM_POOLS;
    for (size_t i = 0; i < options->count; i++) {
        if (is_running ? i != job->option : !is_in_service(planner->pools, &options->items[i]))
            continue;
        if (!reshape_option(planner, stated, &options->items[i], error) ||
            !size_check(options_size(options), accounts_size_limits(planner->accounts), error))
            return false;
    }
    return true;
}

/* A stated weight spares the options that have their own, unless all of a modified job's do. */
static void apply_weight(const struct pools *pools, const struct quota *quota, double stated,
                         bool to_all, struct job_option *option)
{
    const struct pool *pool = pools_of_resource(pools, option->uses.items[0].resource);
    if (stated > 0 && (to_all || option->weight_source != WEIGHT_OF_OPTION)) {
        option->weight = stated;
        option->weight_source = WEIGHT_OF_JOB;
    } else if (option->weight_source == WEIGHT_BY_DEFAULT) {
        double weight = pool->settings.weight_by_area ? fmax(1, option_area(option, 0)) : 1;
        option->weight = fmin(weight, quota->max_weight > 0 ? quota->max_weight : WEIGHT_MAX);
    }
}

static bool apply_options(const struct planner *planner, const struct quota *quota,
                          const struct request *request, struct job *job, struct error *error)
{
    struct job_options *options = &job->terms.options;
    bool replaces = options->count == 0 || request_names_pools(request);
    bool reshapes = !replaces && shape_is_stated(&request->shape);
    if ((replaces && !replace_options(planner, request, job, error)) ||
        (reshapes && !reshape(planner, &request->shape, job, error)))
        return false;
    bool all_have_their_own = !replaces;
    for (size_t i = 0; i < options->count; i++)
        all_have_their_own &= options->items[i].weight_source == WEIGHT_OF_OPTION;
    for (size_t i = 0; (replaces || reshapes || request->weight > 0) && i < options->count; i++)
        apply_weight(planner->pools, quota, request->weight, all_have_their_own,
                     &options->items[i]);
    return true;
}

static int64_t resolve_decide_by(struct when when, int64_t now_ms)
{
    if (when.kind == WHEN_LATEST || when.kind == WHEN_AT_ONCE)
        return when.kind == WHEN_LATEST ? TIME_NEVER : NO_TIME;
    int64_t time = min64(when_round_down(when, now_ms), TIME_MAX);
    return time * 1000 <= now_ms ? NO_TIME : time;
}

static bool check_year(struct when when, int64_t now_ms, const char *field, struct error *error)
{
    return when_round_down(when, now_ms) <= TIME_MAX ||
           fail_field(error, field, "it is after the year 9999");
}

static bool is_not_later(struct when when, int64_t now_ms)
{
    return when.kind == WHEN_ABSOLUTE ? when.micros <= now_ms * 1000 : when.micros == 0;
}

static bool apply_times(const struct pace *pace, const struct request *request, int64_t now_ms,
                        bool is_new, struct job *job, struct error *error)
{
    int64_t release = 0;
    int64_t deadline = 0;
    int64_t horizon = pace_horizon_end(pace, now_ms);
    char text[UNITS_TEXT_SIZE];
    request_times(request, now_ms, &release, &deadline);
    if (release > horizon)
        return fail_field(error, "release", "it is past the pool's horizon, which is %s from now",
                          duration_format(pace->horizon, text));
    if (!check_year(request->deadline, now_ms, "deadline", error) ||
        !check_year(request->decide_by, now_ms, "decide_by", error))
        return false;
    if (is_new || request->release.kind != WHEN_UNSET) {
        job->terms.release = release;
        job->released_on_arrival = is_not_later(request->release, now_ms);
    }
    if (is_new || request->deadline.kind != WHEN_UNSET)
        job->terms.deadline = deadline;
    if (is_new || request->deadline.kind != WHEN_UNSET || request_names_pools(request))
        job->terms.deadline = min64(job->terms.deadline, horizon);
    if (request->decide_by.kind != WHEN_UNSET)
        job->decide_by = resolve_decide_by(request->decide_by, now_ms);
    else if (is_new && pace->patience > 0)
        job->decide_by = pace->patience == TIME_NEVER
                             ? TIME_NEVER
                             : min64(job->submitted + pace->patience, TIME_MAX);
    return true;
}

bool request_apply(struct planner *planner, const struct account *account,
                   const struct request *request, int64_t now_ms, struct job *job,
                   struct error *error)
{
    bool is_new = job->terms.options.count == 0;
    if (request->label)
        replace_text(&job->label, request->label);
    if (request->keepalive)
        job->keepalive = request->keepalive == KEEPALIVE_NONE ? 0 : request->keepalive;
    if (!apply_options(planner, &account->quota, request, job, error))
        return false;
    struct pace pace = pools_pace(planner->pools, job);
    return apply_times(&pace, request, now_ms, is_new, job, error);
}
