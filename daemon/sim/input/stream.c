#include "daemon/sim/input/stream.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "common/base/alloc.h"
#include "common/text/text_file.h"
#include "daemon/sim/input/sacct.h"
#include "daemon/sim/input/swf.h"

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

/*
 * The comments and names in a log may be in any code page, and only its numbers matter. So if it
 * cannot be decoded, each byte outside ASCII becomes a question mark.
 */
static void decode_loosely(const struct buffer *bytes, struct buffer *text)
{
    struct error ignored;
    if (text_decode("", buffer_text(bytes), bytes->length, text, &ignored))
        return;
    char *ascii = xcopy(buffer_text(bytes), bytes->length, 1);
    for (size_t i = 0; i < bytes->length; i++)
        if (ascii[i] == '\0' || !isascii(ascii[i]))
            ascii[i] = '?';
    buffer_clear(text);
    text_decode("", ascii, bytes->length, text, &ignored);
    free(ascii);
}

static bool parse_log(const char *name, const char *text, const struct log_settings *settings,
                      struct job_file *file, struct skipped *skipped, struct error *error)
{
    struct log log = {0};
    bool parsed = true;
    if (swf_recognise(text))
        swf_read(text, &log);
    else
        parsed = sacct_read(name, text, &log, error);
    parsed = parsed && (log_to_stream(&log, settings, file, error) || fail_at(error, "%s", name));
    *skipped = log.skipped;
    log_free(&log);
    return parsed;
}

static bool parse_jobs(const char *name, const struct buffer *bytes,
                       const struct stream_settings *settings, struct job_file *file,
                       struct skipped *skipped, struct error *error)
{
    struct job_file_rules rules = workload_rules(settings->ignored_columns);
    struct buffer decoded = {0};
    decode_loosely(bytes, &decoded);
    const char *text = buffer_text(&decoded);
    bool parsed =
        swf_recognise(text) || sacct_recognise(text)
            ? parse_log(name, text, &settings->log, file, skipped, error)
            : job_file_parse(name, buffer_text(bytes), bytes->length, &rules, file, error);
    buffer_free(&decoded);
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

bool stream_read(const char *path, const struct stream_settings *settings,
                 struct workload *workload, struct skipped *skipped, struct error *error)
{
    const char *name = file_display_name(path);
    struct buffer bytes = {0};
    struct job_file file = {0};
    *skipped = (struct skipped){0};
    bool parsed = read_unzipped(path, &bytes, error) &&
                  parse_jobs(name, &bytes, settings, &file, skipped, error);
    buffer_free(&bytes);
    for (size_t i = 0; parsed && settings->drops_deadlines && i < file.job_count; i++)
        file.jobs[i].request.deadline = (struct when){0};
    if (!parsed || !workload_adopt(name, &file, &settings->capacities, workload, error))
        return false;
    skipped->empty += workload->file.skipped;
    allow_waiting(workload);
    return true;
}
