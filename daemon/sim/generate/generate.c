#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/order.h"
#include "common/request/request.h"
#include "common/text/units.h"
#include "daemon/sim/cli/flags.h"
#include "daemon/sim/cli/output.h"
#include "daemon/sim/commands.h"
#include "daemon/sim/generate/generator.h"
#include "daemon/sim/input/workload.h"

#define STAGES_MAX 1000
#define NOTICE_SECONDS 5 /* in a stream, so that a window can close before a job is released */

struct settings {
    struct recipe recipe;
    int64_t jobs;
    uint64_t seed;
    bool stream;
};

static bool flag_family(const char *text, void *target, struct error *error)
{
    bool is_mixed = strcmp(text, "mixed") == 0;
    *(enum job_family *)target = is_mixed ? FAMILY_MIXED : FAMILY_PAPER;
    return is_mixed || strcmp(text, "paper") == 0 ||
           fail(error, ERROR_INVALID_FIELD, "\"%s\" is neither paper nor mixed", text);
}

static bool flag_stages(const char *text, void *target, struct error *error)
{
    return integer_parse(text, 1, STAGES_MAX, target, error);
}

static bool flag_slack(const char *text, void *target, struct error *error)
{
    int64_t micros = 0;
    if (!duration_parse(text, &micros, error))
        return false;
    *(int64_t *)target = micros / MICROS;
    return true;
}

static bool flag_horizon(const char *text, void *target, struct error *error)
{
    return flag_slack(text, target, error) &&
           (*(int64_t *)target > 0 || fail(error, ERROR_INVALID_FIELD, "must be at least 1s"));
}

static void print_job(const struct terms *job, size_t number, bool stream)
{
    char key[UNITS_TEXT_SIZE];
    snprintf(key, sizeof key, "j%zu", number);
    struct json_writer writer = {0};
    json_open_object(&writer, NULL);
    json_put_text(&writer, "key", key);
    if (stream)
        json_put_int(&writer, "arrival", max64(0, job->release - NOTICE_SECONDS));
    json_put_int(&writer, "release", job->release);
    json_put_int(&writer, "deadline", job->deadline);
    json_put_number(&writer, "weight", options_heaviest(&job->options));
    stages_write(&writer, "stages", only_stages(job));
    json_close_object(&writer);
    printf("%s\n%s", number > 1 ? "," : "", buffer_text(&writer.text));
    json_writer_free(&writer);
}

static int generate(const struct settings *settings)
{
    struct rng rng = {settings->seed};
    struct instance instance = generate_instance(&settings->recipe, (size_t)settings->jobs, &rng);
    struct ranked *order = xcalloc(instance.job_count, sizeof *order);
    for (size_t i = 0; i < instance.job_count; i++)
        order[i] = (struct ranked){settings->stream ? (uint64_t)instance.jobs[i].release : 0, i};
    order_sort(order, instance.job_count);
    printf("{\"capacity\":%lld,\"jobs\":[", (long long)settings->recipe.capacity);
    for (size_t i = 0; i < instance.job_count; i++)
        print_job(&instance.jobs[order[i].index], i + 1, settings->stream);
    puts("\n]}");
    free(order);
    instance_free(&instance);
    return output_finish();
}

int generate_command(int argc, char **argv)
{
    struct settings settings = {
        .recipe = {.capacity = 50, .horizon = 100, .most_stages = 8, .most_slack = TIME_MAX},
        .jobs = 200,
        .seed = 1};
    const struct flag flags[] = {
        {"--shapes", "paper|mixed", "the paper's jobs (default), or a wide range of sizes",
         flag_family, &settings.recipe.family},
        {"--jobs", "N", "default: 200", flag_count, &settings.jobs},
        {"--capacity", "AMOUNT", "default: 50", flag_amount, &settings.recipe.capacity},
        {"--horizon", "DURATION", "the last deadline; default: 100s", flag_horizon,
         &settings.recipe.horizon},
        {"--max-stages", "N", "default: 8", flag_stages, &settings.recipe.most_stages},
        {"--max-slack", "DURATION", "the most that a job can wait; 0 fixes every start", flag_slack,
         &settings.recipe.most_slack},
        {"--stream", NULL, "each job arrives 5s before its release, for replay", flag_switch,
         &settings.stream},
        {"--seed", "N", "default: 1", flag_seed, &settings.seed},
    };
    const struct usage usage = {"generate", NULL, "Prints a random instance or stream as JSON.",
                                flags, COUNT_OF(flags)};
    int status = EXIT_SUCCESS;
    return flags_parse(&usage, argc, argv, NULL, &status) ? generate(&settings) : status;
}
