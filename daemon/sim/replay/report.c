#include "daemon/sim/replay/report.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/base/alloc.h"
#include "common/base/utf8.h"
#include "common/text/units.h"
#include "daemon/sim/replay/figures.h"

#define ROW_TITLE "%-20s"
#define CELL " %18s"

static const char *const policy_titles[POLICY_COUNT] = {"admitd", "first come", "EASY backfilling"};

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
    struct json_writer writer = {0};
    json_open_object(&writer, NULL);
    put_figures(&writer, workload, main_fates(report));
    json_put_bool(&writer, "optimal", false);
    json_put_int(&writer, "skipped", (int64_t)(report->skipped.empty + report->skipped.malformed));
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

static void print_row(const char *policy, struct figures figures, double baseline)
{
    char mean[UNITS_TEXT_SIZE];
    printf("%-25s %13.12g %7.3f %9lld utilisation %.1f%% %12s\n", policy, figures.weight,
           baseline > 0 ? figures.weight / baseline : 1, (long long)figures.admitted,
           100 * figures.utilisation, duration_format(llround(figures.mean_wait), mean));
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
    const struct swf_skipped *skipped = &report->skipped;
    struct figures first_come = figures_measure(report->workload, report->fates[POLICY_FIRST_COME]);
    if (skipped->empty)
        printf("Skipped %zu rows with no run time or no processors.\n", skipped->empty);
    for (int policy = 0; policy < POLICY_COUNT; policy++) {
        if (!report->fates[policy])
            continue;
        struct figures figures = figures_measure(report->workload, report->fates[policy]);
        print_row(policy_titles[policy], figures, first_come.weight);
        free(figures.utilisations);
    }
    free(first_come.utilisations);
    print_reasons(report);
}
