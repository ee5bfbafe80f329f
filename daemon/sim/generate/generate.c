/* admitsim generate */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/order.h"
#include "common/text/units.h"
#include "daemon/sim/cli/flags.h"
#include "daemon/sim/cli/output.h"
#include "daemon/sim/commands.h"
#include "daemon/sim/generate/generator.h"
#include "daemon/sim/generate/network.h"
#include "daemon/sim/input/workload.h"

#define STAGES_MAX 1000
#define DEFAULT_HORIZON_UNITS 100
#define NOTICE_SECONDS 5 /* in a stream, so that a window can close before a job is released */

struct settings {
    struct recipe recipe;
    int64_t jobs;
    int64_t pools;
    int64_t links; /* 0 for no network */
    int64_t paths;
    bool heavy_tails;
    bool stream;
    uint64_t seed;
};

/* What turns the generator's jobs, which use one pool, into the jobs that are printed. */
struct printer {
    const struct settings *settings;
    struct network *network; /* may be NULL */
    struct words pools;      /* empty if there is only the default pool */
    struct rng rng;
};

static bool flag_family(const char *text, void *target, struct error *error)
{
    static const char *const names[] = {[FAMILY_PAPER] = "paper", [FAMILY_MIXED] = "mixed", NULL};
    int index = flag_choice(text, names, error);
    *(enum job_family *)target = index == FAMILY_MIXED ? FAMILY_MIXED : FAMILY_PAPER;
    return index >= 0;
}

static bool flag_stages(const char *text, void *target, struct error *error)
{
    return integer_parse(text, 1, STAGES_MAX, target, error);
}

static bool flag_pools(const char *text, void *target, struct error *error)
{
    return integer_parse(text, 1, POOLS_AN_OPTION_MAX, target, error);
}

static bool flag_links(const char *text, void *target, struct error *error)
{
    return integer_parse(text, NETWORK_LINKS_MIN, NETWORK_LINKS_MAX, target, error);
}

static bool flag_paths(const char *text, void *target, struct error *error)
{
    return integer_parse(text, 1, OPTIONS_MAX, target, error);
}

static bool flag_slack(const char *text, void *target, struct error *error)
{
    double seconds = 0;
    bool valid = flag_duration(text, &seconds, error);
    *(int64_t *)target = (int64_t)seconds;
    return valid;
}

static bool flag_length(const char *text, void *target, struct error *error)
{
    return flag_slack(text, target, error) &&
           (*(int64_t *)target > 0 || fail(error, ERROR_INVALID_FIELD, "must be at least 1s"));
}

/* In each pool the job needs from half to twice the demands that were drawn for it. */
static void spread_over_pools(struct printer *printer, const struct stages *stages,
                              struct shape *shape)
{
    for (size_t i = 0; i < printer->pools.count; i++) {
        double factor = exp2(2 * rng_unit(&printer->rng) - 1);
        struct stages own = stages_copy(stages);
        for (size_t k = 0; k < own.count; k++)
            own.items[k].demand = min64((int64_t)ceil(factor * (double)own.items[k].demand),
                                        printer->settings->recipe.capacity);
        uses_add(&shape->by_pool, printer->pools.items[i], i, own);
    }
    for (size_t k = 0; k < shape->stages.count; k++)
        shape->stages.items[k].demand = 0;
}

static void offer_paths(struct printer *printer, struct request *request)
{
    struct words paths[OPTIONS_MAX];
    request->option_count = network_draw_paths(printer->network, (size_t)printer->settings->paths,
                                               paths, &printer->rng);
    request->options = xcalloc(request->option_count, sizeof *request->options);
    for (size_t i = 0; i < request->option_count; i++)
        request->options[i].pools = paths[i];
}

static void print_job(struct printer *printer, const struct terms *job, size_t number)
{
    struct request request = {.key = xformat("j%zu", number),
                              .release = {WHEN_ABSOLUTE, job->release * MICROS},
                              .deadline = {WHEN_ABSOLUTE, job->deadline * MICROS},
                              .weight = options_heaviest(&job->options),
                              .shape.stages = stages_copy(only_stages(job))};
    if (printer->settings->heavy_tails)
        request.weight = fmin(ceil(request.weight / (1 - rng_unit(&printer->rng))), WEIGHT_MAX);
    if (printer->network)
        offer_paths(printer, &request);
    else if (printer->pools.count)
        spread_over_pools(printer, only_stages(job), &request.shape);
    struct json_writer writer = {0};
    json_open_object(&writer, NULL);
    request_write(&writer, &request);
    if (printer->settings->stream)
        json_put_int(&writer, "arrival", max64(0, job->release - NOTICE_SECONDS));
    json_close_object(&writer);
    printf("%s\n%s", number > 1 ? "," : "", buffer_text(&writer.text));
    json_writer_free(&writer);
    request_free(&request);
}

static void make_pools(struct printer *printer)
{
    const struct settings *settings = printer->settings;
    if (settings->links) {
        printer->network = network_new((size_t)settings->links, &printer->rng);
        printer->pools = words_copy(network_links(printer->network));
    }
    for (int64_t i = 0; settings->pools > 1 && i < settings->pools; i++) {
        char name[NAME_SIZE];
        snprintf(name, sizeof name, "p%lld", (long long)i + 1);
        words_add(&printer->pools, name);
    }
}

static void print_pools(const struct words *pools, long long capacity)
{
    if (!pools->count)
        printf("\"capacity\":%lld", capacity);
    for (size_t i = 0; i < pools->count; i++)
        printf("%s\"%s\":%lld%s", i ? "," : "\"pools\":{", pools->items[i], capacity,
               i + 1 == pools->count ? "}" : "");
}

static int generate(const struct settings *settings)
{
    struct printer printer = {.settings = settings, .rng = {settings->seed}};
    struct instance instance =
        generate_instance(&settings->recipe, (size_t)settings->jobs, &printer.rng);
    struct ranked *order = xcalloc(instance.job_count, sizeof *order);
    for (size_t i = 0; i < instance.job_count; i++)
        order[i] = (struct ranked){settings->stream ? (uint64_t)instance.jobs[i].release : 0, i};
    order_sort(order, instance.job_count);
    make_pools(&printer);
    fputs("{", stdout);
    print_pools(&printer.pools, settings->recipe.capacity);
    fputs(",\"jobs\":[", stdout);
    for (size_t i = 0; i < instance.job_count; i++)
        print_job(&printer, &instance.jobs[order[i].index], i + 1);
    puts("\n]}");
    free(order);
    words_free(&printer.pools);
    network_free(printer.network);
    instance_free(&instance);
    return output_finish();
}

/* Fills in the defaults that depend on other flags. Returns what is wrong, or NULL. */
static const char *settle(struct settings *settings)
{
    struct recipe *recipe = &settings->recipe;
    if (!recipe->horizon)
        recipe->horizon = min64(DEFAULT_HORIZON_UNITS * recipe->time_unit, TIME_MAX);
    if (recipe->time_unit > 1 && recipe->horizon < 2 * recipe->time_unit)
        return "--horizon must be at least twice --time-unit";
    if (settings->links && settings->pools > 1)
        return "give --pools or --links, not both";
    if (settings->paths && !settings->links)
        return "--paths needs --links";
    if (!settings->paths)
        settings->paths = DEFAULT_PATHS;
    return NULL;
}

int generate_command(int argc, char **argv)
{
    struct settings settings = {
        .recipe = {.capacity = 50, .most_stages = 8, .most_slack = TIME_MAX, .time_unit = 1},
        .jobs = 200,
        .seed = 1};
    struct recipe *recipe = &settings.recipe;
    const struct flag flags[] = {
        {"--shapes", "paper|mixed", "the paper's jobs (default), or a wide range of sizes",
         flag_family, &recipe->family},
        {"--jobs", "N", "default: 200", flag_count, &settings.jobs},
        {"--capacity", "AMOUNT", "of each pool; default: 50", flag_amount, &recipe->capacity},
        {"--pools", "N", "each job needs all of this many pools", flag_pools, &settings.pools},
        {"--links", "N", "each job is a transfer on a network of this many links", flag_links,
         &settings.links},
        {"--paths", "N", "that a transfer can choose from; default: 3", flag_paths,
         &settings.paths},
        {"--heavy-tails", NULL, "a few jobs hold much of the weight", flag_switch,
         &settings.heavy_tails},
        {"--time-unit", "DURATION", "makes jobs this many times as long; default: 1s", flag_length,
         &recipe->time_unit},
        {"--horizon", "DURATION", "the last deadline; default: 100 time units", flag_length,
         &recipe->horizon},
        {"--max-stages", "N", "default: 8", flag_stages, &recipe->most_stages},
        {"--max-slack", "DURATION", "the most that a job can wait; 0 fixes every start", flag_slack,
         &recipe->most_slack},
        {"--stream", NULL, "each job arrives 5s before its release, for replay", flag_switch,
         &settings.stream},
        {"--seed", "N", "default: 1", flag_seed, &settings.seed},
    };
    const struct usage usage = {"generate", NULL, "Prints a random instance or stream as JSON.",
                                flags, COUNT_OF(flags)};
    int status = EXIT_SUCCESS;
    if (!flags_parse(&usage, argc, argv, NULL, &status))
        return status;
    const char *mistake = settle(&settings);
    return mistake ? flags_complain(&usage, mistake) : generate(&settings);
}
