#include "daemon/sim/input/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "common/base/alloc.h"
#include "common/text/text_file.h"

#define LARGEST_INPUT ((size_t)2 << 30)

/* zlib passes a file that is not gzipped through as it is. */
static bool read_unzipped(const char *path, struct buffer *bytes, struct error *error)
{
    const char *name = file_display_name(path);
    int fd = strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return fail(error, ERROR_SYSTEM, "cannot read %s: %s", name, strerror(errno));
    gzFile file = must_have(gzdopen(fd, "rb"));
    char piece[65536];
    for (int count;
         bytes->length < LARGEST_INPUT && (count = gzread(file, piece, sizeof piece)) > 0;)
        buffer_add(bytes, piece, (size_t)count);
    int result = Z_OK;
    gzerror(file, &result);
    const char *cause = result == Z_ERRNO                ? strerror(errno)
                        : result != Z_OK                 ? "it is damaged or cut short"
                        : bytes->length >= LARGEST_INPUT ? "it holds more than 2 GiB"
                                                         : NULL;
    gzclose(file);
    return !cause || fail(error, ERROR_SYSTEM, "cannot read %s: %s", name, cause);
}

/* The comments of old logs are in any code page, and only the numbers matter. */
static bool parse_jobs(const char *name, const struct buffer *bytes, const struct swf_settings *swf,
                       struct job_file *file, struct swf_skipped *skipped, struct error *error)
{
    struct buffer text = {0};
    if (!text_decode(name, buffer_text(bytes), bytes->length, &text, error)) {
        buffer_clear(&text);
        for (size_t i = 0; i < bytes->length; i++)
            buffer_add(&text, bytes->data[i] == '\r' || !bytes->data[i] ? " " : &bytes->data[i], 1);
    }
    bool parsed = swf_recognise(buffer_text(&text))
                      ? swf_parse(name, buffer_text(&text), swf, file, skipped, error)
                      : job_file_parse(name, buffer_text(bytes), bytes->length, file, error);
    buffer_free(&text);
    return parsed;
}

/*
 * A job with no deadline may wait for the daemon's usual horizon, however long it then runs. With
 * no time to spare, only a policy that starts jobs in the second of their arrival could admit it.
 */
static void allow_waiting(struct workload *workload)
{
    for (size_t i = 0; i < workload->instance.job_count; i++) {
        struct terms *job = &workload->instance.jobs[i];
        if (workload->file.jobs[i].request.deadline.kind == WHEN_UNSET)
            job->deadline = job->release + DEFAULT_HORIZON + options_shortest(&job->options);
        job->release = min64(job->release, TIME_MAX);
        job->deadline = min64(job->deadline, TIME_MAX);
    }
}

bool stream_read(const char *path, const struct capacities *capacities,
                 const struct swf_settings *swf, struct workload *workload,
                 struct swf_skipped *skipped, struct error *error)
{
    const char *name = file_display_name(path);
    struct buffer bytes = {0};
    struct job_file file;
    bool parsed =
        read_unzipped(path, &bytes, error) && parse_jobs(name, &bytes, swf, &file, skipped, error);
    buffer_free(&bytes);
    if (!parsed || !workload_adopt(name, &file, capacities, workload, error))
        return false;
    allow_waiting(workload);
    return true;
}
