/* A job file. Its jobs are in range, and the same as Windows saves it or rewritten as JSON. */
#include <string.h>

#include "common/files/job_file.h"
#include "tests/fuzz/invariants.h"

#define NAME "jobs"

static const struct job_file_rules rules = {.reads_listings = true};

static void require_same_jobs(const struct job_file *file, const struct buffer *bytes)
{
    struct job_file other;
    struct error error;
    REQUIRE(job_file_parse(NAME, bytes->data, bytes->length, &rules, &other, &error));
    REQUIRE(other.job_count == file->job_count);
    for (size_t i = 0; i < file->job_count; i++)
        require_same_request(&file->jobs[i].request, &other.jobs[i].request);
    job_file_free(&other);
}

static void require_valid(const struct job_file *file)
{
    struct json_writer writer = {0};
    REQUIRE(file->capacity >= 0 && file->capacity <= DEMAND_MAX);
    for (size_t i = 0; i < file->reserved_count; i++) {
        struct reservation held = file->reserved[i];
        REQUIRE(held.start >= 0 && held.start <= held.end && held.demand >= 0);
    }
    json_open_array(&writer, NULL);
    for (size_t i = 0; i < file->job_count; i++) {
        require_valid_request(&file->jobs[i].request);
        require_valid_when(file->jobs[i].arrival);
        REQUIRE(file->jobs[i].line >= (i ? file->jobs[i - 1].line : 1));
        json_open_object(&writer, NULL);
        request_write(&writer, &file->jobs[i].request);
        json_close_object(&writer);
    }
    json_close_array(&writer);
    require_same_jobs(file, &writer.text);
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
        require_same_jobs(&file, &saved);
    buffer_free(&saved);
    job_file_free(&file);
    return 0;
}
