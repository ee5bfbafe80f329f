#include "daemon/sim/input/log.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/rng.h"
#include "common/text/units.h"

void log_add(struct log *log, struct log_row row)
{
    log->rows = xgrow(log->rows, &log->allocated, log->count + 1, sizeof row);
    log->rows[log->count++] = row;
}

void log_skip_malformed(struct log *log, size_t line)
{
    if (log->skipped.malformed++ == 0)
        log->skipped.first_malformed_line = line;
}

void log_free(struct log *log)
{
    for (size_t i = 0; i < log->count; i++)
        free(log->rows[i].id);
    free(log->rows);
    *log = (struct log){0};
}

static int compare_lines(const void *left, const void *right)
{
    const struct log_row *a = left;
    const struct log_row *b = right;
    return (a->line > b->line) - (a->line < b->line);
}

/* Brings the rows of each id together, with whole jobs ahead of parts. */
static int compare_ids(const void *left, const void *right)
{
    const struct log_row *a = left;
    const struct log_row *b = right;
    int order = strcmp(a->id ? a->id : "", b->id ? b->id : "");
    if (order == 0)
        order = a->is_part - b->is_part;
    return order ? order : compare_lines(a, b);
}

/*
 * Whether a row with the same id as `job` is no job of its own. Parts add up only where no row
 * gives their sum. A copy comes from joining the logs of two periods, which both list a job that
 * ran across their border.
 */
static bool absorb(struct log_row *job, const struct log_row *row)
{
    if (!row->is_part && row->submitted != job->submitted)
        return false;
    if (job->is_part)
        job->run_time = fmax(job->run_time, 0) + fmax(row->run_time, 0);
    else if (!row->is_part)
        job->run_time = fmax(job->run_time, row->run_time);
    return true;
}

/* Leaves one row for each job. If two jobs have one id, only the first keeps it. */
static void merge_repeats(struct log *log)
{
    if (!log->count)
        return;
    qsort(log->rows, log->count, sizeof *log->rows, compare_ids);
    size_t kept = 0;
    const char *id = NULL;
    for (size_t i = 0; i < log->count; i++) {
        struct log_row row = log->rows[i];
        bool repeats = id && row.id && strcmp(id, row.id) == 0;
        if (repeats) {
            free(row.id);
            row.id = NULL;
        } else {
            id = row.id;
        }
        if (repeats && absorb(&log->rows[kept - 1], &row))
            log->skipped.repeats++;
        else
            log->rows[kept++] = row;
    }
    log->count = kept;
    qsort(log->rows, log->count, sizeof *log->rows, compare_lines);
}

static double weight_of(double area, enum log_weights weights, struct rng *rng)
{
    if (weights == LOG_WEIGHT_ONE)
        return 1;
    if (weights == LOG_WEIGHT_RANDOM)
        area = ceil(area * exp2(4 * rng_unit(rng) - 2));
    return fmin(area, WEIGHT_MAX);
}

static struct when at_second(double time)
{
    return (struct when){WHEN_ABSOLUTE, (int64_t)fmin(time, (double)TIME_MAX) * MICROS};
}

/* A job that was cancelled in the queue, for one, describes none. */
static bool describes_work(const struct log_row *row)
{
    return row->submitted >= 0 && row->run_time > 0 && row->run_time <= (double)TIME_MAX &&
           row->processors > 0 && row->processors <= (double)DEMAND_MAX;
}

/* A job that outran its request is stopped when that is up, as admitd would have it. */
static struct job_entry job_of(const struct log_row *row, const struct log_settings *settings,
                               struct rng *rng)
{
    bool has_request = row->requested_time > 0 && row->requested_time <= (double)TIME_MAX;
    double booked =
        ceil(settings->books_requested && has_request ? row->requested_time : row->run_time);
    double runs_for = fmin(ceil(row->run_time), booked);
    double demand = ceil(row->processors);
    double arrival = floor(row->submitted / settings->speedup);
    struct job_entry job = {
        .arrival = at_second(arrival), .runs_for = (int64_t)runs_for, .line = row->line};
    job.request.key = xstrdup(row->id);
    job.request.release = job.arrival;
    job.request.deadline = at_second(arrival + settings->stretch * booked + settings->slack);
    job.request.weight = weight_of(runs_for * demand, settings->weights, rng);
    stages_append(&job.request.shape.stages, (struct stage){(int64_t)booked, (int64_t)demand});
    return job;
}

bool log_to_stream(struct log *log, const struct log_settings *settings, struct job_file *file,
                   struct error *error)
{
    struct rng rng = {settings->seed};
    merge_repeats(log);
    *file = (struct job_file){.capacity = log->capacity};
    file->jobs = xcalloc(log->count, sizeof *file->jobs);
    for (size_t i = 0; i < log->count; i++) {
        if (describes_work(&log->rows[i]))
            file->jobs[file->job_count++] = job_of(&log->rows[i], settings, &rng);
        else
            log->skipped.empty++;
    }
    if (file->job_count)
        return true;
    job_file_free(file);
    return fail(error, ERROR_INVALID_FIELD, "no row has a run time and processors");
}
