/* admitsim solve */
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/clock.h"
#include "common/base/utf8.h"
#include "common/text/text_file.h"
#include "common/text/units.h"
#include "daemon/sim/cli/flags.h"
#include "daemon/sim/cli/output.h"
#include "daemon/sim/commands.h"
#include "daemon/sim/input/workload.h"
#include "daemon/sim/pictures/draw_plan.h"
#include "daemon/sim/solve/export_lp.h"
#include "daemon/sim/solve/watched_solve.h"

#define BEST_SECONDS 1.0
#define OTHER_SECONDS 60.0
#define DEFAULT_THREADS_MAX 8

/* Printing a plan takes about this part of the time that reading its jobs took. */
#define WRITING_PER_READING 0.2

/* The solver gets at least this part of the time limit, however long the reading took. */
#define SOLVING_PART_MIN 0.25

struct settings {
    struct solver_options solver;
    int64_t work_limit;
    struct capacities capacities;
    const char *ignored_columns;
    const char *svg_path;
    const char *lp_path;
    bool json;
};

struct outcome {
    const struct workload *workload;
    enum algorithm algorithm;
    struct solution solution;
    double seconds;
};

static unsigned default_threads(void)
{
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) != 0)
        return 1;
    return (unsigned)min64(CPU_COUNT(&cores), DEFAULT_THREADS_MAX);
}

static double gap_of(const struct solution *solution)
{
    return solution->optimal ? 0 : 1 - solution->weight / solution->bound;
}

static void print_json(const struct outcome *outcome)
{
    const struct solution *solution = &outcome->solution;
    struct json_writer writer = {0};
    json_open_object(&writer, NULL);
    json_put_number(&writer, "weight", solution->weight);
    json_put_number(&writer, "bound", solution->bound);
    json_put_number(&writer, "gap", gap_of(solution));
    json_put_bool(&writer, "optimal", solution->optimal);
    json_put_text(&writer, "algorithm", algorithm_name(outcome->algorithm));
    json_put_number(&writer, "seconds", round(outcome->seconds * MICROS) / MICROS);
    json_put_int(&writer, "work", (int64_t)solution->work);
    json_open_array(&writer, "jobs");
    for (size_t i = 0; i < solution->count; i++) {
        json_open_object(&writer, NULL);
        workload_write_placement(&writer, outcome->workload, i, &solution->placements[i]);
        json_close_object(&writer);
    }
    json_close_array(&writer);
    json_close_object(&writer);
    puts(buffer_text(&writer.text));
    json_writer_free(&writer);
}

/* Says where a job with options runs, as in "  option 1: ams-par par-zrh". */
static void describe_option(struct buffer *text, const struct terms *job,
                            const struct placement *placement)
{
    const struct uses *uses = &placement_option(placement, job)->uses;
    buffer_printf(text, "  option %zu:", placement->option);
    for (size_t i = 0; i < uses->count; i++)
        buffer_printf(text, " %s", uses->items[i].pool);
}

static void print_row(const struct workload *workload, size_t index,
                      const struct placement *placement)
{
    const struct terms *job = &workload->instance.jobs[index];
    double weight = options_heaviest(&job->options);
    struct buffer name = {0};
    buffer_add_text(&name, workload_key(workload, index));
    if (placement->admitted) {
        weight = placement_option(placement, job)->weight;
        printf("admitted %10lld %10lld", (long long)placement->start,
               (long long)placement_end(placement, job));
        if (workload->file.jobs[index].request.options)
            describe_option(&name, job, placement);
    } else {
        printf("rejected %10s %10s", "-", "-");
    }
    char number[UNITS_TEXT_SIZE];
    utf8_make_printable(name.data);
    printf(" %10s  %s\n", number_format(weight, number), name.data);
    buffer_free(&name);
}

static void print_table(const struct outcome *outcome)
{
    const struct solution *solution = &outcome->solution;
    size_t admitted = 0;
    printf("%-8s %10s %10s %10s  %s\n", "STATE", "START", "END", "WEIGHT", "KEY");
    for (size_t i = 0; i < solution->count; i++) {
        print_row(outcome->workload, i, &solution->placements[i]);
        admitted += solution->placements[i].admitted;
    }
    printf("\n%zu of %zu jobs admitted in %.3f s\n%s: weight %.12g, ", admitted, solution->count,
           outcome->seconds, algorithm_name(outcome->algorithm), solution->weight);
    if (solution->optimal)
        puts("proven optimal");
    else
        printf("bound %.8g, gap %.2f%%\n", solution->bound, 100 * gap_of(solution));
}

static bool save_picture(const struct outcome *outcome, const char *path, struct error *error)
{
    struct buffer svg = {0};
    draw_plan(&svg, outcome->workload, &outcome->solution);
    bool saved = output_file(path, &svg, error);
    buffer_free(&svg);
    return saved;
}

static int save_program(const struct workload *workload, const char *path)
{
    struct buffer text = {0};
    struct error error;
    bool saved = export_lp(&workload->instance, &text, &error) && output_file(path, &text, &error);
    buffer_free(&text);
    return saved ? EXIT_SUCCESS : output_error(&error);
}

/* The limit is on the whole command, so the time to read and to write comes out of it. */
static struct solver_options options_after(const struct settings *settings, double reading)
{
    struct solver_options options = settings->solver;
    options.work_limit = (uint64_t)settings->work_limit;
    if (!options.time_limit && !options.work_limit)
        options.time_limit = options.algorithm == ALGORITHM_BEST ? BEST_SECONDS : OTHER_SECONDS;
    options.time_limit = fmax(options.time_limit - (1 + WRITING_PER_READING) * reading,
                              SOLVING_PART_MIN * options.time_limit);
    return options;
}

static int solve(const struct settings *settings, const struct workload *workload, double began)
{
    double loaded = clock_steady_seconds();
    struct solver_options options = options_after(settings, loaded - began);
    struct outcome outcome = {.workload = workload, .algorithm = options.algorithm};
    watched_solve(&workload->instance, options, &outcome.solution);
    outcome.seconds = clock_steady_seconds() - loaded;
    if (outcome.solution.trouble[0])
        output_warning(outcome.solution.trouble);
    const char *svg_path = settings->svg_path;
    if (!svg_path || strcmp(svg_path, "-") != 0)
        (settings->json ? print_json : print_table)(&outcome);
    struct error error;
    bool saved = !svg_path || save_picture(&outcome, svg_path, &error);
    solution_free(&outcome.solution);
    return saved ? output_finish() : output_error(&error);
}

static int run(const char *path, const struct settings *settings, double began)
{
    struct job_file_rules rules = workload_rules(settings->ignored_columns);
    struct job_file file;
    struct workload workload;
    struct error error;
    if (!job_file_read(path, &rules, &file, &error) ||
        !workload_adopt(file_display_name(path), &file, &settings->capacities, &workload, &error))
        return output_error(&error);
    if (workload.file.skipped)
        output_warning("some jobs of this list never ran and show no stages, so they are left out");
    int status = settings->lp_path ? save_program(&workload, settings->lp_path)
                                   : solve(settings, &workload, began);
    workload_free(&workload);
    return status;
}

int solve_command(int argc, char **argv)
{
    double began = clock_steady_seconds();
    struct settings settings = {
        .solver = {.clock = clock_steady_seconds, .seed = 1, .threads = default_threads()}};
    const struct flag flags[] = {
        {"--algorithm", "NAME", "best (default), exact, lp-round or greedy-*", flag_algorithm,
         &settings.solver.algorithm},
        {"--time-limit", "DURATION", "default: 1s for best, 60s for the others", flag_seconds,
         &settings.solver.time_limit},
        {"--work-limit", "UNITS", "a limit that repeats exactly; a unit is about 1 us", flag_amount,
         &settings.work_limit},
        {"--threads", "N", "default: one a core, at most 8", flag_threads,
         &settings.solver.threads},
        {"--seed", "N", "default: 1", flag_seed, &settings.solver.seed},
        {"--capacity", "AMOUNT|POOL=AMOUNT,...", "overrides the file's; CSV needs it",
         capacities_parse, &settings.capacities},
        {"--ignore-columns", "NAME,...", "columns that are not fields of a job", flag_text,
         &settings.ignored_columns},
        {"--json", NULL, "print one JSON object", flag_switch, &settings.json},
        {"--svg", "FILE", "also draw the plan", flag_text, &settings.svg_path},
        {"--export-lp", "FILE", "only write the integer program, in CPLEX LP format", flag_text,
         &settings.lp_path},
    };
    const struct usage usage = {"solve", "FILE",
                                "Chooses and schedules the jobs of a JSON or CSV file; - is "
                                "standard input.",
                                flags, COUNT_OF(flags)};
    const char *path = NULL;
    int status = EXIT_SUCCESS;
    if (flags_parse(&usage, argc, argv, &path, &status))
        status = run(path, &settings, began);
    capacities_free(&settings.capacities);
    return status;
}
