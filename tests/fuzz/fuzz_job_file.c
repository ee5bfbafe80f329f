/* A job file. Its jobs are in range, and the same as Windows saves it or rewritten as JSON. */
#include <string.h>

#include "common/files/job_file.h"
#include "tests/fuzz/invariants.h"

#define NAME "jobs"

static const char *unit_of(void *context, const char *pool)
{
    (void)context;
    return strcmp(pool, "memory") == 0 ? "MiB" : "bit/s";
}

static const struct job_file_rules rules = {.times = TIMES_FROM_ZERO,
                                            .now_ms = INT64_C(1806192000000),
                                            .ignored_columns = "remarks",
                                            .reads_listings = true,
                                            .units = {.unit_of = unit_of}};

static void require_same_jobs(const struct job_file *file, const struct buffer *bytes,
                              const struct job_file_rules *again)
{
    struct job_file other;
    struct error error;
    REQUIRE(job_file_parse(NAME, bytes->data, bytes->length, again, &other, &error));
    REQUIRE(other.job_count == file->job_count);
    for (size_t i = 0; i < file->job_count; i++)
        require_same_request(&file->jobs[i].request, &other.jobs[i].request);
    job_file_free(&other);
}

static void require_valid(const struct job_file *file)
{
    struct json_writer writer = {0};
    REQUIRE(file->capacity >= 0 && file->capacity <= DEMAND_MAX);
    REQUIRE(!file->capacity || !file->pool_count);
    for (size_t i = 0; i < file->pool_count; i++)
        REQUIRE(file->pools[i].name[0] && file->pools[i].capacity >= 1);
    for (size_t i = 0; i < file->reserved_count; i++) {
        struct reservation held = file->reserved[i];
        REQUIRE(held.start >= 0 && held.start < held.end && held.demand >= 1);
    }
    json_open_array(&writer, NULL);
    for (size_t i = 0; i < file->job_count; i++) {
        require_valid_request(&file->jobs[i].request);
        require_valid_when(file->jobs[i].arrival);
        REQUIRE(file->jobs[i].runs_for >= 0 && file->jobs[i].runs_for <= TIME_MAX);
        REQUIRE(file->jobs[i].line >= (i ? file->jobs[i - 1].line : 1));
        json_open_object(&writer, NULL);
        request_write(&writer, &file->jobs[i].request);
        json_close_object(&writer);
    }
    json_close_array(&writer);
    require_same_jobs(file, &writer.text, &(struct job_file_rules){.times = TIMES_FROM_ORIGIN});
    json_writer_free(&writer);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct job_file file;
    struct error error = {0};
    struct buffer saved = {0};
    if (!job_file_parse(NAME, (const char *)data, size, &rules, &file, &error)) {
        require_clear(&error);
        REQUIRE(strncmp(error.message, NAME, strlen(NAME)) == 0 && file.job_count == 0);
        return 0;
    }
    require_valid(&file);
    if (resave_for_windows(data, size, &saved))
        require_same_jobs(&file, &saved, &rules);
    buffer_free(&saved);
    job_file_free(&file);
    return 0;
}
