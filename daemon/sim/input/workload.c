#include "daemon/sim/input/workload.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/clock.h"
#include "common/request/resolve.h"
#include "common/text/units.h"
#include "daemon/sim/cli/output.h"

struct named {
    const char *key;
    size_t line;
};

static int compare_keys(const void *left, const void *right)
{
    return strcmp(((const struct named *)left)->key, ((const struct named *)right)->key);
}

/* Calls a job without a key "job-N" after its place in the file, unless that key is taken. */
static void invent_key(struct job_file *file, size_t index, const struct named *stated,
                       size_t count)
{
    char *key = xformat("job-%zu", index + 1);
    for (size_t i = 2;
         bsearch(&(struct named){key, 0}, stated, count, sizeof *stated, compare_keys); i++) {
        free(key);
        key = xformat("job-%zu.%zu", index + 1, i);
    }
    file->jobs[index].request.key = key;
}

static bool settle_keys(const char *name, struct job_file *file, struct error *error)
{
    struct named *stated = xcalloc(file->job_count, sizeof *stated);
    size_t count = 0;
    for (size_t i = 0; i < file->job_count; i++)
        if (file->jobs[i].request.key)
            stated[count++] = (struct named){file->jobs[i].request.key, file->jobs[i].line};
    qsort(stated, count, sizeof *stated, compare_keys);
    bool unique = true;
    for (size_t i = 1; i < count && unique; i++)
        if (compare_keys(&stated[i - 1], &stated[i]) == 0)
            unique = fail(error, ERROR_INVALID_FIELD,
                          "%s:%zu: the key \"%s\" is used twice (also on line %zu)", name,
                          stated[i].line, stated[i].key, stated[i - 1].line);
    for (size_t i = 0; i < file->job_count && unique; i++)
        if (!file->jobs[i].request.key)
            invent_key(file, i, stated, count);
    free(stated);
    return unique;
}

static bool reserve(struct workload *workload, size_t index, struct error *error)
{
    const struct reservation *held = &workload->file.reserved[index];
    size_t pool = 0;
    if (!pools_find(&workload->file, held->pool[0] ? held->pool : DEFAULT_POOL, &pool, error))
        return fail_at(error, "reserved[%zu]", index);
    struct profile *free = workload->instance.free[pool];
    int64_t time = profile_first_below(free, held->start, held->end, held->demand);
    if (time < held->end)
        return fail(error, ERROR_INVALID_FIELD,
                    "reserved[%zu] takes the reserved total above the capacity at time %lld", index,
                    (long long)time);
    profile_add(free, held->start, held->end, -held->demand);
    return true;
}

static bool make_resources(struct workload *workload, struct error *error)
{
    const struct job_file *file = &workload->file;
    struct instance *instance = &workload->instance;
    instance->resource_count = file->pool_count;
    instance->free = xcalloc(file->pool_count, sizeof *instance->free);
    for (size_t i = 0; i < file->pool_count; i++)
        instance->free[i] = profile_new(file->pools[i].capacity);
    for (size_t i = 0; i < file->reserved_count; i++)
        if (!reserve(workload, i, error))
            return false;
    return true;
}

static bool resolve_options(const struct job_file *file, const struct request *request,
                            struct job_options *options, struct error *error)
{
    if (request->source)
        return fail(error, ERROR_INVALID_FIELD,
                    "admitsim knows no links, so it cannot find a path from a source; give each "
                    "path as an option with pools");
    if (!request_resolve(request, &(struct size_limits){0}, options, error))
        return false;
    for (size_t i = 0; i < options->count; i++) {
        const struct uses *uses = &options->items[i].uses;
        for (size_t k = 0; k < uses->count; k++)
            if (!pools_find(file, uses->items[k].pool, &uses->items[k].resource, error))
                return false;
    }
    return true;
}

static void set_interval(const struct job_entry *entry, struct terms *terms)
{
    int64_t arrival = min64(when_round_up(entry->arrival, 0), TIME_MAX);
    request_times(&entry->request, arrival * 1000, &terms->release, &terms->deadline);
    terms->release = max64(terms->release, arrival);
    if (terms->deadline == TIME_NEVER)
        terms->deadline =
            terms->release + max64(DEFAULT_HORIZON, options_shortest(&terms->options));
}

static void warn_of_dates_without_release(const struct job_file *file)
{
    for (size_t i = 0; i < file->job_count; i++) {
        const struct job_entry *job = &file->jobs[i];
        if (job->request.deadline.kind == WHEN_ABSOLUTE &&
            job->request.deadline.micros >= FIRST_DATE * MICROS &&
            job->request.release.kind != WHEN_ABSOLUTE && job->arrival.kind != WHEN_ABSOLUTE) {
            output_warning("a job has a date as its deadline but none as its release, so it may "
                           "start as early as time 0, which is in 1970");
            return;
        }
    }
}

static bool make_jobs(const char *name, struct workload *workload, struct error *error)
{
    const struct job_file *file = &workload->file;
    struct instance *instance = &workload->instance;
    instance->job_count = file->job_count;
    instance->jobs = xcalloc(file->job_count, sizeof *instance->jobs);
    for (size_t i = 0; i < file->job_count; i++) {
        if (!resolve_options(file, &file->jobs[i].request, &instance->jobs[i].options, error))
            return fail_at(error, "%s:%zu", name, file->jobs[i].line);
        set_interval(&file->jobs[i], &instance->jobs[i]);
    }
    warn_of_dates_without_release(file);
    return true;
}

struct job_file_rules workload_rules(const char *ignored_columns)
{
    return (struct job_file_rules){.times = TIMES_FROM_ZERO,
                                   .now_ms = clock_wall_ms(),
                                   .ignored_columns = ignored_columns,
                                   .reads_listings = true};
}

bool workload_adopt(const char *name, struct job_file *file, const struct capacities *capacities,
                    struct workload *workload, struct error *error)
{
    *workload = (struct workload){.file = *file};
    *file = (struct job_file){0};
    bool valid =
        pools_settle(&workload->file, capacities, error) && make_resources(workload, error);
    if (!valid)
        fail_at(error, "%s", name);
    valid = valid && settle_keys(name, &workload->file, error) && make_jobs(name, workload, error);
    if (!valid)
        workload_free(workload);
    return valid;
}

void instance_free(struct instance *instance)
{
    for (size_t i = 0; i < instance->job_count; i++)
        options_free(&instance->jobs[i].options);
    for (size_t i = 0; i < instance->resource_count; i++)
        profile_free(instance->free[i]);
    free(instance->jobs);
    free(instance->free);
    *instance = (struct instance){0};
}

void workload_free(struct workload *workload)
{
    job_file_free(&workload->file);
    instance_free(&workload->instance);
}

int64_t workload_arrival(const struct workload *workload, size_t job)
{
    struct when arrival = workload->file.jobs[job].arrival;
    return arrival.kind == WHEN_UNSET ? workload->instance.jobs[job].release
                                      : when_round_up(arrival, 0);
}

void workload_write_placement(struct json_writer *writer, const struct workload *workload,
                              size_t job, const struct placement *placement)
{
    const struct terms *terms = &workload->instance.jobs[job];
    json_put_text(writer, "key", workload_key(workload, job));
    json_put_text(writer, "state", placement->admitted ? "admitted" : "rejected");
    if (!placement->admitted)
        return;
    if (workload->file.jobs[job].request.options)
        json_put_int(writer, "option", (int64_t)placement->option);
    json_put_int(writer, "start", placement->start);
    json_put_int(writer, "end", placement_end(placement, terms));
    if (placement_option(placement, terms)->volume)
        stages_write(writer, "stages", &placement->poured);
}
