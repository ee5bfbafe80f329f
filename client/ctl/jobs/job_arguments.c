#include "client/ctl/jobs/job_arguments.h"

#include <string.h>

#include "client/ctl/display/output.h"
#include "common/base/alloc.h"
#include "common/files/job_text.h"
#include "common/text/units.h"

#define YEAR_2000 INT64_C(946684800)

static void add_field(const struct invocation *call, json_object *job, const char *field,
                      const char *text)
{
    struct error error;
    json_object *value = NULL;
    if (!text)
        return;
    if (!field_from_text(field, text, (struct decimal_marks){0}, &value, &error))
        usage_error(call, "%s", error.message);
    if (json_object_object_add(job, field, value) != 0)
        out_of_memory();
}

static struct request read_job(const struct invocation *call, size_t first_word, bool whole)
{
    struct buffer stages = {0};
    for (size_t i = first_word; i < call->word_count; i++)
        buffer_printf(&stages, "%s ", call->words[i]);
    json_object *job = must_have(json_object_new_object());
    add_field(call, job, "stages", stages.data);
    add_field(call, job, "volume", call->options[OPT_VOLUME]);
    add_field(call, job, "max_demand", call->options[OPT_MAX_DEMAND]);
    add_field(call, job, "weight", call->options[OPT_WEIGHT]);
    add_field(call, job, "pool", call->options[OPT_POOL]);
    add_field(call, job, "key", whole ? call->options[OPT_KEY] : NULL);
    buffer_free(&stages);

    struct request request = {0};
    struct error error;
    struct when release = option_time(call, OPT_RELEASE, (struct when){0});
    struct when deadline = option_time(call, OPT_DEADLINE, release);
    const char *patience = call->options[OPT_DECIDE_BY];
    struct when decide_by = patience && strcasecmp(patience, "latest") == 0
                                ? (struct when){WHEN_LATEST, 0}
                                : option_time(call, OPT_DECIDE_BY, (struct when){0});
    if (!request_read(job, &(struct request_rules){.partial = !whole}, &request, &error))
        usage_error(call, "%s", error.message);
    json_object_put(job);
    request.release = release;
    request.deadline = deadline;
    request.decide_by = decide_by;
    if (job_is_ancient(&request))
        complain("a bare number is a Unix time, here before the year 2000; for a time from now, "
                 "write +90m");
    return request;
}

struct request job_terms(const struct invocation *call, size_t first_word)
{
    return read_job(call, first_word, false);
}

struct request job_from_arguments(const struct invocation *call)
{
    if (!call->word_count && !call->options[OPT_VOLUME] && !call->options[OPT_MAX_DEMAND])
        usage_error(call, "give the job's stages, such as 10m:90 20m:60");
    return read_job(call, 0, true);
}

static bool is_ancient(struct when when)
{
    return when.kind == WHEN_ABSOLUTE && when.micros > 0 && when.micros < YEAR_2000 * MICROS;
}

bool job_is_ancient(const struct request *request)
{
    return is_ancient(request->release) || is_ancient(request->deadline);
}
