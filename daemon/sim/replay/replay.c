/* admitsim replay */
#include <math.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/text_file.h"
#include "common/text/units.h"
#include "daemon/sim/cli/flags.h"
#include "daemon/sim/cli/output.h"
#include "daemon/sim/commands.h"
#include "daemon/sim/input/stream.h"
#include "daemon/sim/replay/baselines.h"
#include "daemon/sim/replay/planned.h"
#include "daemon/sim/replay/report.h"

enum {
    DEFAULT_WORK_PER_JOB = 100
};

struct choices {
    struct replay_settings replay;
    struct swf_settings swf;
    struct capacities capacities;
    int64_t work_per_job;
    bool first_come;
    bool json;
};

static bool flag_window(const char *text, void *target, struct error *error)
{
    double seconds = 0;
    if (!flag_seconds(text, &seconds, error))
        return false;
    *(int64_t *)target = max64(1, llround(seconds * 1000));
    return true;
}

static bool flag_patience(const char *text, void *target, struct error *error)
{
    struct replay_settings *settings = target;
    settings->overrides_patience = true;
    return patience_parse(text, &settings->pool.patience, error);
}

static bool flag_price(const char *text, void *target, struct error *error)
{
    *(bool *)target = strcmp(text, "auto") == 0;
    return *(bool *)target || strcmp(text, "off") == 0 ||
           fail(error, ERROR_INVALID_FIELD, "\"%.40s\" is neither auto nor off", text);
}

static bool flag_factor(const char *text, void *target, struct error *error)
{
    return weight_parse(text, target, error);
}

static bool flag_slack(const char *text, void *target, struct error *error)
{
    int64_t micros = 0;
    bool valid = duration_parse(text, &micros, error);
    *(double *)target = (double)micros / (double)MICROS;
    return valid;
}

static bool flag_weights(const char *text, void *target, struct error *error)
{
    static const char *const names[] = {
        [SWF_WEIGHT_AREA] = "area", [SWF_WEIGHT_ONE] = "1", [SWF_WEIGHT_RANDOM] = "random"};
    int index = name_index(names, COUNT_OF(names), text);
    if (index < 0)
        return fail(error, ERROR_INVALID_FIELD, "\"%.40s\" is not area, 1 or random", text);
    *(enum swf_weights *)target = (enum swf_weights)index;
    return true;
}

static int run(const char *path, struct choices *choices)
{
    struct workload workload;
    struct replay_report report = {.workload = &workload};
    struct error error;
    choices->swf.seed = choices->replay.seed;
    choices->replay.work_per_job = (uint64_t)choices->work_per_job;
    if (!stream_read(path, &choices->capacities, &choices->swf, &workload, &report.skipped, &error))
        return output_error(&error);
    report.fates[POLICY_FIRST_COME] = replay_first_come(&workload);
    if (!choices->first_come) {
        report.fates[POLICY_EASY] = replay_easy(&workload);
        report.fates[POLICY_PLANNER] = replay_planned(&workload, &choices->replay, &error);
    }
    bool replayed = choices->first_come || report.fates[POLICY_PLANNER];
    if (replayed)
        (choices->json ? replay_print_json : replay_print_table)(&report);
    else
        fail_at(&error, "%s", file_display_name(path));
    for (int policy = 0; policy < POLICY_COUNT; policy++)
        fates_free(report.fates[policy], &workload);
    workload_free(&workload);
    return replayed ? output_finish() : output_error(&error);
}

int replay_command(int argc, char **argv)
{
    struct choices choices = {.replay = {.pool = pool_settings_default(DEFAULT_POOL), .seed = 1},
                              .swf = {.stretch = 2, .slack = 3600, .speedup = 1},
                              .work_per_job = DEFAULT_WORK_PER_JOB};
    struct pool_settings *pool = &choices.replay.pool;
    const struct flag flags[] = {
        {"--fcfs", NULL, "only first come, first served", flag_switch, &choices.first_come},
        {"--window", "DURATION", "how long requests are gathered (default: 1s)", flag_window,
         &pool->window_ms},
        {"--patience", "WHEN", "for every job: none, at_once, latest or a duration", flag_patience,
         &choices.replay},
        {"--reserve-price", "auto|off", "hold room back under overload (default: auto)", flag_price,
         &pool->reserve_price},
        {"--move-up", NULL, "every job starts sooner if there is room", flag_switch,
         &choices.replay.move_up},
        {"--capacity", "AMOUNT|POOL=AMOUNT,...", "overrides the file's", capacities_parse,
         &choices.capacities},
        {"--work-per-job", "N", "a solve's budget, about 1 us a unit (default: 100)", flag_count,
         &choices.work_per_job},
        {"--seed", "N", "the same seed repeats a run (default: 1)", flag_seed,
         &choices.replay.seed},
        {"--json", NULL, "print every decision, as one JSON object", flag_switch, &choices.json},
        {"--stretch", "FACTOR", "logs: a deadline allows this many run times (default: 2)",
         flag_factor, &choices.swf.stretch},
        {"--slack", "DURATION", "logs: and this much more (default: 1h)", flag_slack,
         &choices.swf.slack},
        {"--weights", "area|1|random", "logs: what a job is worth (default: area)", flag_weights,
         &choices.swf.weights},
        {"--speedup", "FACTOR", "logs: jobs arrive this much faster (default: 1)", flag_factor,
         &choices.swf.speedup},
    };
    const struct usage usage = {
        "replay", "FILE",
        "Runs the daemon's planner over a stream in virtual time, with no sight of later "
        "arrivals.\n"
        "FILE holds jobs with arrivals, or a Standard Workload Format log; plain or gzipped.",
        flags, COUNT_OF(flags)};
    const char *path = NULL;
    int status = 0;
    if (flags_parse(&usage, argc, argv, &path, &status))
        status = run(path, &choices);
    capacities_free(&choices.capacities);
    return status;
}
