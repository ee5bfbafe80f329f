/* admitsim study */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/alloc.h"
#include "daemon/sim/cli/flags.h"
#include "daemon/sim/cli/output.h"
#include "daemon/sim/commands.h"
#include "daemon/sim/input/workload.h"
#include "daemon/sim/study/findings.h"

/* These two algorithms stop by themselves, so they get enough work to reach that point. */
#define LP_WORK_FACTOR 20
#define EXACT_WORK 5000000

struct settings {
    const struct experiment *only; /* NULL for all */
    const char *folder;
    int64_t runs; /* 0 for the paper's */
    int64_t work_limit;
    uint64_t seed;
};

static bool flag_experiment(const char *text, void *target, struct error *error)
{
    const char *names[EXPERIMENT_COUNT + 1] = {0};
    for (size_t i = 0; i < EXPERIMENT_COUNT; i++)
        names[i] = experiments[i].name;
    int index = flag_choice(text, names, error);
    *(const struct experiment **)target = index < 0 ? NULL : &experiments[index];
    return index >= 0;
}

/*
 * The weight that an algorithm admits. `exact` gives its bound instead, so that if its proof is cut
 * short, the others' share of the optimum comes out too low rather than too high.
 */
static double weight_by(enum algorithm algorithm, const struct instance *instance,
                        const struct settings *settings)
{
    struct solver_options options = {.algorithm = algorithm,
                                     .work_limit = (uint64_t)settings->work_limit,
                                     .seed = settings->seed};
    if (algorithm == ALGORITHM_LP_ROUND)
        options.work_limit *= LP_WORK_FACTOR;
    if (algorithm == ALGORITHM_EXACT)
        options.work_limit = EXACT_WORK;
    struct solution solution;
    solver_solve(instance, &options, &solution);
    double weight = algorithm == ALGORITHM_EXACT ? solution.bound : solution.weight;
    solution_free(&solution);
    return weight;
}

static void run_once(struct findings *findings, size_t point, struct rng rng,
                     const struct settings *settings)
{
    const struct experiment *experiment = findings->experiment;
    struct recipe recipe;
    struct instance instance = experiment->draw(experiment->points[point], &rng, &recipe);
    double runs = (double)findings->runs;
    for (size_t i = 0; i < instance.job_count; i++)
        findings->densities[point] += stages_area(only_stages(&instance.jobs[i])) /
                                      (double)(recipe.capacity * recipe.horizon) / runs;
    double divisor = 1;
    if (experiment->measure == MEASURE_SHARE_OF_OPTIMUM)
        divisor = weight_by(ALGORITHM_EXACT, &instance, settings);
    else if (experiment->measure == MEASURE_WEIGHT_PER_SECOND)
        divisor = (double)recipe.horizon;
    for (size_t a = 0; a < COMPARED_COUNT; a++)
        findings->values[point][a] += weight_by(compared[a], &instance, settings) / divisor / runs;
    instance_free(&instance);
}

static bool save(const struct findings *findings, const char *folder, const char *extension,
                 void (*write_text)(const struct findings *, struct buffer *), struct error *error)
{
    struct buffer text = {0};
    char *path = xformat("%s/%s.%s", folder, findings->experiment->name, extension);
    write_text(findings, &text);
    bool saved = output_file(path, &text, error);
    free(path);
    buffer_free(&text);
    return saved;
}

static bool run_experiment(const struct experiment *experiment, const struct settings *settings,
                           struct error *error)
{
    struct findings findings = {.experiment = experiment,
                                .runs = settings->runs ? settings->runs : experiment->runs};
    struct rng seeds = {settings->seed};
    for (int64_t run = 0; run < findings.runs; run++) {
        struct rng rng = {rng_next(&seeds)};
        for (size_t point = 0; point < EXPERIMENT_POINTS; point++) {
            output_progress(experiment->name, (double)run + (double)point / EXPERIMENT_POINTS,
                            (double)findings.runs);
            run_once(&findings, point, rng, settings);
        }
    }
    output_progress(experiment->name, 1, 1);
    struct buffer table = {0};
    findings_table(&findings, &table);
    buffer_add_text(&table, "\n");
    bool printed = output_file("-", &table, error);
    buffer_free(&table);
    return printed && save(&findings, settings->folder, "csv", findings_csv, error) &&
           save(&findings, settings->folder, "svg", findings_chart, error);
}

static bool study(const struct settings *settings, struct error *error)
{
    if ((mkdir(settings->folder, 0777) != 0 && errno != EEXIST) ||
        access(settings->folder, W_OK | X_OK) != 0)
        return fail(error, ERROR_SYSTEM, "cannot write in %s: %s", settings->folder,
                    strerror(errno));
    for (size_t i = 0; i < EXPERIMENT_COUNT; i++)
        if ((!settings->only || settings->only == &experiments[i]) &&
            !run_experiment(&experiments[i], settings, error))
            return false;
    return true;
}

int study_command(int argc, char **argv)
{
    struct settings settings = {.folder = "study", .work_limit = 50000, .seed = 1};
    const struct flag flags[] = {
        {"--output", "FOLDER", "for a CSV table and an SVG chart of each; default: study",
         flag_text, &settings.folder},
        {"--experiment", "NAME", "only density, jobs, time or stages", flag_experiment,
         &settings.only},
        {"--runs", "N", "inputs for each point; default: the paper's 10 or 50", flag_count,
         &settings.runs},
        {"--work-limit", "UNITS", "for each solve by best; default: 50k", flag_amount,
         &settings.work_limit},
        {"--seed", "N", "default: 1", flag_seed, &settings.seed},
    };
    const struct usage usage = {
        "study", NULL, "Reruns the four experiments of the paper that the solver is built on.",
        flags, COUNT_OF(flags)};
    int status = EXIT_SUCCESS;
    if (!flags_parse(&usage, argc, argv, NULL, &status))
        return status;
    struct error error;
    return study(&settings, &error) ? output_finish() : output_error(&error);
}
