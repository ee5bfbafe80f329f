#include "client/ctl/jobs/load_jobs.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "client/ctl/display/output.h"
#include "client/ctl/jobs/job_arguments.h"
#include "common/base/alloc.h"
#include "common/base/clock.h"
#include "common/text/interval.h"
#include "common/text/text_file.h"
#include "common/text/units.h"

static void shift(struct when *when, int64_t origin)
{
    if (when->kind == WHEN_ABSOLUTE)
        when->micros += origin * MICROS;
}

/* The origin is one absolute time, so that jobs sent seconds apart keep their distance. */
static void move_to_origin(struct job_file *file, struct when origin)
{
    int64_t seconds = when_round_up(origin, clock_wall_ms());
    for (size_t i = 0; i < file->job_count; i++) {
        struct request *request = &file->jobs[i].request;
        struct when arrival = file->jobs[i].arrival;
        if (request->release.kind == WHEN_UNSET)
            request->release = arrival.kind ? arrival : (struct when){WHEN_ABSOLUTE, 0};
        shift(&request->release, seconds);
        shift(&request->deadline, seconds);
        shift(&request->decide_by, seconds);
    }
    if (origin.kind == WHEN_RELATIVE)
        complain("to send the same jobs again, give --origin %" PRId64, seconds);
}

static void fill_in(struct request *request, const struct request *defaults)
{
    if (!request->pool && !request->pools.count && !request->source) {
        request->pool = xstrdup(defaults->pool);
        request->pools = words_copy(&defaults->pools);
    }
    if (!request->label)
        request->label = xstrdup(defaults->label);
    if (!request->keepalive)
        request->keepalive = defaults->keepalive;
    if (request->release.kind == WHEN_UNSET)
        request->release = defaults->release;
    if (request->deadline.kind == WHEN_UNSET)
        request->deadline = defaults->deadline;
    if (request->decide_by.kind == WHEN_UNSET)
        request->decide_by = defaults->decide_by;
    if (request->weight == 0)
        request->weight = defaults->weight;
}

static void warn_of_surprises(const char *name, const struct job_file *file)
{
    if (file->reserved_count)
        complain("%s: only the jobs are submitted, not what is reserved", name);
    for (size_t i = 0; i < file->job_count; i++) {
        const struct request *request = &file->jobs[i].request;
        if (when_is_ancient(request->release) || when_is_ancient(request->deadline)) {
            complain("%s:%zu: this time is before the year 2000; if the file counts from 0, give "
                     "--origin now",
                     name, file->jobs[i].line);
            return;
        }
    }
}

static int by_key_then_line(const void *left, const void *right)
{
    const struct job_entry *a = *(const struct job_entry *const *)left;
    const struct job_entry *b = *(const struct job_entry *const *)right;
    int order = strcmp(a->request.key, b->request.key);
    return order ? order : (a->line > b->line) - (a->line < b->line);
}

static bool same_request(const struct request *a, const struct request *b)
{
    struct json_writer first = {0};
    struct json_writer second = {0};
    request_write(&first, a);
    request_write(&second, b);
    bool same = strcmp(first.text.data, second.text.data) == 0;
    json_writer_free(&first);
    json_writer_free(&second);
    return same;
}

/* The daemon's quotes store nothing, so they cannot show a conflict inside the file. */
static bool keys_agree(const char *name, const struct job_file *file)
{
    const struct job_entry **keyed = xcalloc(file->job_count, sizeof *keyed);
    size_t count = 0;
    for (size_t i = 0; i < file->job_count; i++)
        if (file->jobs[i].request.key)
            keyed[count++] = &file->jobs[i];
    qsort(keyed, count, sizeof *keyed, by_key_then_line);
    bool agree = true;
    for (size_t i = 1; agree && i < count; i++) {
        const struct request *request = &keyed[i]->request;
        const struct request *earlier = &keyed[i - 1]->request;
        agree = strcmp(earlier->key, request->key) != 0 || same_request(earlier, request);
        if (!agree)
            complain("%s:%zu: key \"%s\" is also that of another job, on line %zu", name,
                     keyed[i]->line, request->key, keyed[i - 1]->line);
    }
    free(keyed);
    return agree;
}

bool load_jobs(const struct invocation *call, struct job_file *file)
{
    if (call->word_count || call->options[OPT_KEY] || call->options[OPT_VOLUME] ||
        call->options[OPT_MAX_DEMAND] || call->options[OPT_OPTION] || call->options[OPT_SOURCE])
        usage_error(call,
                    "with --file, the file gives each job's key, stages, volume, options or path");
    if (call->options[OPT_ORIGIN] && call->options[OPT_RELEASE])
        usage_error(call, "give --origin or --release, not both");
    const char *name = file_display_name(call->options[OPT_FILE]);
    struct when origin = option_time(call, OPT_ORIGIN);
    struct request defaults = job_fields(call, 0);
    struct error error;
    struct job_file_rules rules = {.times = origin.kind == WHEN_UNSET ? TIMES_FROM_1970
                                                                      : TIMES_FROM_ORIGIN,
                                   .now_ms = clock_wall_ms(),
                                   .ignored_columns = call->options[OPT_IGNORE_COLUMNS],
                                   .units = pool_units(call)};
    bool valid = job_file_read(call->options[OPT_FILE], &rules, file, &error);
    if (!valid)
        complain("%s", error.message);
    if (valid && origin.kind != WHEN_UNSET)
        move_to_origin(file, origin);
    if (valid)
        warn_of_surprises(name, file);
    for (size_t i = 0; i < file->job_count; i++)
        fill_in(&file->jobs[i].request, &defaults);
    request_free(&defaults);
    return valid && keys_agree(name, file);
}
