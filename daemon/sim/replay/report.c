#include "daemon/sim/replay/report.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/utf8.h"
#include "common/text/units.h"
#include "daemon/sim/replay/figures.h"

#define POOLS_LISTED_MAX 8 /* in the table; the JSON has them all */

/* The policy whose jobs are listed. */
static const struct fate *main_fates(const struct replay_report *report)
{
    return report->fates[report->fates[POLICY_PLANNER] ? POLICY_PLANNER : POLICY_FIRST_COME];
}

static void put_figures(struct json_writer *writer, const struct workload *workload,
                        const struct fate *fates)
{
    struct figures figures = figures_measure(workload, fates);
    json_put_number(writer, "weight", figures.weight);
    json_put_int(writer, "admitted", figures.admitted);
    json_put_number(writer, "utilisation", figures.utilisation);
    json_open_object(writer, "utilisation_by_pool");
    for (size_t i = 0; i < workload->file.pool_count; i++)
        json_put_number(writer, workload->file.pools[i].name, figures.utilisations[i]);
    json_close_object(writer);
    json_put_number(writer, "mean_answer_seconds", figures.mean_answer);
    json_put_int(writer, "longest_answer_seconds", figures.longest_answer);
    json_put_number(writer, "mean_wait_seconds", figures.mean_wait);
    json_put_int(writer, "p99_wait_seconds", figures.p99_wait);
    json_put_int(writer, "longest_wait_seconds", figures.longest_wait);
    free(figures.utilisations);
}

static void put_baseline(struct json_writer *writer, const char *name,
                         const struct workload *workload, const struct fate *fates)
{
    if (!fates)
        return;
    json_open_object(writer, name);
    put_figures(writer, workload, fates);
    json_close_object(writer);
}

static void put_job(struct json_writer *writer, const struct workload *workload, size_t job,
                    const struct fate *fate)
{
    json_open_object(writer, NULL);
    workload_write_placement(writer, workload, job, &fate->placement);
    json_put_int(writer, "decided", fate->decided);
    if (fate->placement.admitted)
        json_put_int(writer, "latest_start", fate->latest_start);
    else
        json_put_text(writer, "reason", reason_names[fate->reason]);
    json_close_object(writer);
}

void replay_print_json(const struct replay_report *report)
{
    const struct workload *workload = report->workload;
    const struct skipped *skipped = &report->skipped;
    struct json_writer writer = {0};
    json_open_object(&writer, NULL);
    put_figures(&writer, workload, main_fates(report));
    json_put_bool(&writer, "optimal", false);
    json_put_int(&writer, "skipped",
                 (int64_t)(skipped->empty + skipped->repeats + skipped->malformed));
    put_baseline(&writer, "fcfs", workload, report->fates[POLICY_FIRST_COME]);
    put_baseline(&writer, "easy", workload, report->fates[POLICY_EASY]);
    json_open_array(&writer, "jobs");
    for (size_t i = 0; i < workload->instance.job_count; i++)
        put_job(&writer, workload, i, &main_fates(report)[i]);
    json_close_array(&writer);
    json_close_object(&writer);
    puts(writer.text.data);
    json_writer_free(&writer);
}

static const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

static void print_input(const struct replay_report *report)
{
    const struct job_file *file = &report->workload->file;
    const struct skipped *skipped = &report->skipped;
    char capacity[UNITS_TEXT_SIZE];
    printf("%zu job%s", file->job_count, plural(file->job_count));
    if (file->pool_count == 1)
        printf(" on a capacity of %s.\n", amount_format(file->pools[0].capacity, capacity));
    else
        printf(" in %zu pools.\n", file->pool_count);
    if (skipped->empty)
        printf("Skipped %zu row%s with no run time or no demand.\n", skipped->empty,
               plural(skipped->empty));
    if (skipped->repeats)
        printf("Skipped %zu row%s for a step, a part or a copy of another job.\n", skipped->repeats,
               plural(skipped->repeats));
    if (skipped->malformed)
        printf("Skipped %zu row%s without the log's columns, the first on line %zu.\n",
               skipped->malformed, plural(skipped->malformed), skipped->first_malformed_line);
}

/* The table has a column for each policy. These are its rows, before those of the pools. */
enum row {
    ROW_HEADING,
    ROW_ADMITTED,
    ROW_WEIGHT,
    ROW_RATIO,
    ROW_MEAN_WAIT,
    ROW_P99_WAIT,
    ROW_LONGEST_WAIT,
    ROW_MEAN_ANSWER,
    ROW_LONGEST_ANSWER,
    ROW_UTILISATION,
    ROW_COUNT,
};

static const char *const row_titles[ROW_COUNT] = {
    [ROW_HEADING] = "",
    [ROW_ADMITTED] = "jobs admitted",
    [ROW_WEIGHT] = "weight admitted",
    [ROW_RATIO] = "  over first come",
    [ROW_MEAN_WAIT] = "wait for a start, mean",
    [ROW_P99_WAIT] = "  99th percentile",
    [ROW_LONGEST_WAIT] = "  longest",
    [ROW_MEAN_ANSWER] = "wait for an answer, mean",
    [ROW_LONGEST_ANSWER] = "  longest",
    [ROW_UTILISATION] = "utilisation",
};

static char *duration_cell(int64_t seconds)
{
    char text[UNITS_TEXT_SIZE];
    return xstrdup(duration_format(seconds, text));
}

/* The caller frees the text. */
static char *cell_text(const struct figures all[POLICY_COUNT], enum policy policy, size_t row)
{
    static const char *const headings[POLICY_COUNT] = {"admitd", "first come", "EASY backfilling"};
    const struct figures *figures = &all[policy];
    double baseline = all[POLICY_FIRST_COME].weight;
    switch (row) {
    case ROW_HEADING:
        return xstrdup(headings[policy]);
    case ROW_ADMITTED:
        return xformat("%lld", (long long)figures->admitted);
    case ROW_WEIGHT:
        return xformat("%.12g", figures->weight);
    case ROW_RATIO:
        return baseline > 0 ? xformat("%.3f", figures->weight / baseline) : xstrdup("-");
    case ROW_MEAN_WAIT:
        return duration_cell(llround(figures->mean_wait));
    case ROW_P99_WAIT:
        return duration_cell(figures->p99_wait);
    case ROW_LONGEST_WAIT:
        return duration_cell(figures->longest_wait);
    case ROW_MEAN_ANSWER:
        return duration_cell(llround(figures->mean_answer));
    case ROW_LONGEST_ANSWER:
        return duration_cell(figures->longest_answer);
    case ROW_UTILISATION:
        return xformat("%.1f%%", 100 * figures->utilisation);
    default:
        return xformat("%.1f%%", 100 * figures->utilisations[row - ROW_COUNT]);
    }
}

static void print_row(const struct replay_report *report, const struct figures all[POLICY_COUNT],
                      size_t row)
{
    char *title = row < ROW_COUNT
                      ? xstrdup(row_titles[row])
                      : xformat("  %s", report->workload->file.pools[row - ROW_COUNT].name);
    utf8_make_printable(title);
    printf("%-24s", title);
    free(title);
    for (enum policy policy = 0; policy < POLICY_COUNT; policy++) {
        if (!report->fates[policy])
            continue;
        char *cell = cell_text(all, policy, row);
        printf(" %17s", cell);
        free(cell);
    }
    putchar('\n');
}

static void print_reasons(const struct replay_report *report)
{
    const struct fate *fates = main_fates(report);
    size_t counts[REASON_COUNT] = {0};
    for (size_t i = 0; i < report->workload->instance.job_count; i++)
        counts[fates[i].reason] += !fates[i].placement.admitted;
    const char *before = "\nRejected: ";
    for (int reason = 0; reason < REASON_COUNT; reason++) {
        if (counts[reason]) {
            printf("%s%zu %s", before, counts[reason], reason_names[reason]);
            before = ", ";
        }
    }
    if (before[0] == ',')
        puts(".");
}

void replay_print_table(const struct replay_report *report)
{
    struct figures all[POLICY_COUNT] = {0};
    for (int policy = 0; policy < POLICY_COUNT; policy++)
        if (report->fates[policy])
            all[policy] = figures_measure(report->workload, report->fates[policy]);
    size_t pools = report->workload->file.pool_count;
    size_t rows = ROW_COUNT + (pools > 1 && pools <= POOLS_LISTED_MAX ? pools : 0);
    print_input(report);
    putchar('\n');
    for (size_t row = 0; row < rows; row++)
        print_row(report, all, row);
    print_reasons(report);
    for (int policy = 0; policy < POLICY_COUNT; policy++)
        free(all[policy].utilisations);
}
