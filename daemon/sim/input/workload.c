#include "daemon/sim/input/workload.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/text_file.h"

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

static bool reserve(const char *name, const struct job_file *file, struct profile *free,
                    struct error *error)
{
    for (size_t i = 0; i < file->reserved_count; i++) {
        const struct reservation *held = &file->reserved[i];
        int64_t time = profile_first_below(free, held->start, held->end, held->demand);
        if (time < held->end)
            return fail(
                error, ERROR_INVALID_FIELD,
                "%s: reserved[%zu] takes the reserved total above the capacity at time %lld", name,
                i, (long long)time);
        profile_add(free, held->start, held->end, -held->demand);
    }
    return true;
}

static struct solver_job job_from(const struct job_entry *entry)
{
    const struct request *request = &entry->request;
    struct solver_job job = {.weight = request->weight ? request->weight : 1,
                             .shape = request->shape};
    int64_t arrival = 0;
    int64_t unused = 0;
    request_times(&(struct request){.release = entry->arrival}, 0, &arrival, &unused);
    request_times(request, min64(arrival, TIME_MAX) * 1000, &job.release, &job.deadline);
    job.release = max64(job.release, arrival);
    if (job.deadline == TIME_NEVER)
        job.deadline = job.release + max64(DEFAULT_HORIZON, shape_shortest(&job.shape));
    return job;
}

bool workload_adopt(const char *name, struct job_file *file, int64_t capacity,
                    struct workload *workload, struct error *error)
{
    if (capacity)
        file->capacity = capacity;
    if (!file->capacity) {
        job_file_free(file);
        return fail(error, ERROR_INVALID_FIELD, "%s states no capacity; give one with --capacity",
                    name);
    }
    *workload = (struct workload){.file = *file, .instance.free = profile_new(file->capacity)};
    *file = (struct job_file){0};
    file = &workload->file;
    if (!settle_keys(name, file, error) || !reserve(name, file, workload->instance.free, error)) {
        workload_free(workload);
        return false;
    }
    workload->instance.job_count = file->job_count;
    workload->instance.jobs = xcalloc(file->job_count, sizeof *workload->instance.jobs);
    for (size_t i = 0; i < file->job_count; i++)
        workload->instance.jobs[i] = job_from(&file->jobs[i]);
    return true;
}

bool workload_read(const char *path, int64_t capacity, struct workload *workload,
                   struct error *error)
{
    struct job_file file;
    return job_file_read(path, &file, error) &&
           workload_adopt(file_display_name(path), &file, capacity, workload, error);
}

void workload_free(struct workload *workload)
{
    job_file_free(&workload->file);
    profile_free(workload->instance.free);
    free(workload->instance.jobs);
    *workload = (struct workload){0};
}
