#include "daemon/sim/replay/report.h"

#include <math.h>
#include <stdio.h>

#include "common/text/units.h"
#include "daemon/sim/cli/output.h"

struct figures {
    double weight;
    int64_t admitted;
    double utilisation; /* from the first release to the last deadline */
    double mean_answer; /* seconds from arrival */
    int64_t longest_answer;
};

static struct figures measure(const struct workload *workload,
                              const struct replay_decision *decisions)
{
    struct figures figures = {0};
    int64_t first = TIME_NEVER;
    int64_t last = 0;
    double area = 0;
    for (size_t i = 0; i < workload->instance.job_count; i++) {
        const struct solver_job *job = &workload->instance.jobs[i];
        int64_t answer = decisions[i].decided - replay_arrival(workload, i);
        figures.mean_answer += (double)answer / (double)workload->instance.job_count;
        figures.longest_answer = max64(figures.longest_answer, answer);
        first = min64(first, job->release);
        last = max64(last, job->deadline);
        if (!decisions[i].placement.admitted)
            continue;
        figures.weight += job->weight;
        figures.admitted++;
        area += shape_area(&job->shape);
    }
    if (last > first)
        figures.utilisation = area / (double)(last - first) / (double)workload->file.capacity;
    return figures;
}

static void put_figures(struct json_writer *writer, struct figures figures)
{
    json_put_number(writer, "weight", figures.weight);
    json_put_int(writer, "admitted", figures.admitted);
    json_put_number(writer, "utilisation", figures.utilisation);
    json_put_number(writer, "mean_answer_seconds", figures.mean_answer);
    json_put_int(writer, "longest_answer_seconds", figures.longest_answer);
}

void replay_print_json(const struct replay_report *report)
{
    const struct workload *workload = report->workload;
    struct json_writer writer = {0};
    json_open_object(&writer, NULL);
    put_figures(&writer, measure(workload, report->decisions));
    json_put_bool(&writer, "optimal", false);
    json_put_int(&writer, "skipped", (int64_t)(report->skipped.empty + report->skipped.malformed));
    json_open_object(&writer, "fcfs");
    put_figures(&writer, measure(workload, report->first_come));
    json_close_object(&writer);
    json_open_array(&writer, "jobs");
    for (size_t i = 0; i < workload->instance.job_count; i++) {
        const struct replay_decision *decision = &report->decisions[i];
        json_open_object(&writer, NULL);
        output_decision(&writer, workload_key(workload, i), &workload->instance.jobs[i],
                        &decision->placement);
        json_put_int(&writer, "decided", decision->decided);
        if (decision->reason)
            json_put_text(&writer, "reason", decision->reason);
        json_close_object(&writer);
    }
    json_close_array(&writer);
    json_close_object(&writer);
    puts(writer.text.data);
    json_writer_free(&writer);
}

static void print_row(const char *policy, struct figures figures, double baseline)
{
    char weight[UNITS_TEXT_SIZE];
    char mean[UNITS_TEXT_SIZE];
    char longest[UNITS_TEXT_SIZE];
    snprintf(weight, sizeof weight, "%.12g", figures.weight);
    printf("%-25s %13s %7.3f %9lld %11.1f%% %12s %12s\n", policy, weight,
           baseline > 0 ? figures.weight / baseline : 1, (long long)figures.admitted,
           100 * figures.utilisation, duration_format(llround(figures.mean_answer), mean),
           duration_format(figures.longest_answer, longest));
}

static void print_reasons(const struct replay_report *report)
{
    const char *lead = "\nRejected: ";
    for (int reason = 0; reason < REASON_COUNT; reason++) {
        size_t count = 0;
        for (size_t i = 0; i < report->workload->instance.job_count; i++)
            count += report->decisions[i].reason == reason_names[reason];
        if (count) {
            printf("%s%zu %s", lead, count, reason_names[reason]);
            lead = ", ";
        }
    }
    if (lead[0] == ',')
        puts(".");
}

void replay_print_table(const struct replay_report *report)
{
    const struct swf_skipped *skipped = &report->skipped;
    struct figures first_come = measure(report->workload, report->first_come);
    char capacity[UNITS_TEXT_SIZE];
    printf("%zu jobs on a capacity of %s.\n", report->workload->instance.job_count,
           amount_format(report->workload->file.capacity, capacity));
    if (skipped->empty)
        printf("Skipped %zu rows with no run time or no processors.\n", skipped->empty);
    if (skipped->malformed)
        printf("Skipped %zu rows that are not 18 numbers, the first on line %zu.\n",
               skipped->malformed, skipped->first_malformed_line);
    printf("\n%-25s %13s %7s %9s %12s %12s %12s\n", "", "value", "ratio", "admitted", "utilisation",
           "mean answer", "longest");
    if (report->decisions != report->first_come)
        print_row("admitd", measure(report->workload, report->decisions), first_come.weight);
    print_row("first come, first served", first_come, first_come.weight);
    print_reasons(report);
}
