/* admitsim replay */
#include <math.h>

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

#define DEFAULT_WORK_PER_JOB 100

struct choices {
    struct replay_settings replay;
    struct stream_settings stream;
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

/* Sets a flag's `bool` to whether it has the second of two values. */
static bool choose_second(const char *text, const char *first, const char *second, bool *target,
                          struct error *error)
{
    int index = flag_choice(text, (const char *const[]){first, second, NULL}, error);
    *target = index == 1;
    return index >= 0;
}

static bool flag_price(const char *text, void *target, struct error *error)
{
    return choose_second(text, "off", "auto", target, error);
}

static bool flag_durations(const char *text, void *target, struct error *error)
{
    return choose_second(text, "actual", "requested", target, error);
}

static bool flag_deadlines(const char *text, void *target, struct error *error)
{
    return choose_second(text, "keep", "none", target, error);
}

static bool flag_factor(const char *text, void *target, struct error *error)
{
    return weight_parse(text, target, error);
}

static bool flag_weights(const char *text, void *target, struct error *error)
{
    static const char *const names[] = {
        [LOG_WEIGHT_AREA] = "area", [LOG_WEIGHT_ONE] = "1", [LOG_WEIGHT_RANDOM] = "random", NULL};
    int index = flag_choice(text, names, error);
    *(enum log_weights *)target = index < 0 ? LOG_WEIGHT_AREA : (enum log_weights)index;
    return index >= 0;
}

static int run(const char *path, struct choices *choices)
{
    struct workload workload;
    struct replay_report report = {.workload = &workload};
    struct error error;
    choices->stream.log.seed = choices->replay.seed;
    choices->replay.work_per_job = (uint64_t)choices->work_per_job;
    if (!stream_read(path, &choices->stream, &workload, &report.skipped, &error))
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
                              .stream.log = {.stretch = 2, .slack = 3600, .speedup = 1},
                              .work_per_job = DEFAULT_WORK_PER_JOB};
    struct pool_settings *pool = &choices.replay.pool;
    struct log_settings *log = &choices.stream.log;
    const struct flag flags[] = {
        {"--patience", "WHEN", "none, at_once, latest or a duration", flag_patience,
         &choices.replay},
        {"--move-up", NULL, "a job starts sooner if there is room", flag_switch,
         &choices.replay.move_up},
        {"--window", "DURATION", "how long requests gather; default: 1s", flag_window,
         &pool->window_ms},
        {"--reserve-price", "auto|off", "keep room for better jobs; default: auto", flag_price,
         &pool->reserve_price},
        {"--capacity", "AMOUNT|POOL=AMOUNT,...", "overrides the file's", capacities_parse,
         &choices.stream.capacities},
        {"--ignore-columns", "NAME,...", "columns that are not fields of a job", flag_text,
         &choices.stream.ignored_columns},
        {"--deadlines", "keep|none", "default: keep", flag_deadlines,
         &choices.stream.drops_deadlines},
        {"--fcfs", NULL, "only first come, first served", flag_switch, &choices.first_come},
        {"--work-per-job", "N", "for a solve, about 1 us each; default: 100", flag_count,
         &choices.work_per_job},
        {"--seed", "N", "default: 1", flag_seed, &choices.replay.seed},
        {"--json", NULL, "print every decision, as one JSON object", flag_switch, &choices.json},
        {"--durations", "actual|requested", "logs: what a job books; default: actual",
         flag_durations, &log->books_requested},
        {"--stretch", "FACTOR", "logs: a deadline allows this many durations; default: 2",
         flag_factor, &log->stretch},
        {"--slack", "DURATION", "logs: and this much more; default: 1h", flag_duration,
         &log->slack},
        {"--weights", "area|1|random", "logs: what a job is worth; default: area", flag_weights,
         &log->weights},
        {"--speedup", "FACTOR", "logs: jobs arrive this much faster; default: 1", flag_factor,
         &log->speedup},
    };
    const struct usage usage = {
        "replay", "FILE",
        "Shows how admitd would have handled a history of jobs, beside two usual\n"
        "policies. FILE holds jobs with arrivals, the output of admitctl list --csv or\n"
        "of sacct, or a log in the Standard Workload Format. It may be gzipped.",
        flags, COUNT_OF(flags)};
    const char *path = NULL;
    int status = 0;
    if (flags_parse(&usage, argc, argv, &path, &status))
        status = run(path, &choices);
    capacities_free(&choices.stream.capacities);
    return status;
}
