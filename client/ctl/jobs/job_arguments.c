#include "client/ctl/jobs/job_arguments.h"

#include <string.h>

#include "client/ctl/display/format.h"
#include "client/ctl/remote/daemon.h"
#include "client/ctl/remote/remote.h"
#include "common/base/alloc.h"
#include "common/base/clock.h"
#include "common/files/job_text.h"

static const char *unit_of_links(const struct admit_value *pools)
{
    const char *unit = NULL;
    for (size_t i = 0; i < admit_count(pools); i++) {
        const struct admit_value *pool = admit_item(pools, i);
        if (!admit_member(pool, "link"))
            continue;
        if (unit && !text_is(pool, "unit", unit))
            return NULL;
        unit = text_of(pool, "unit");
    }
    return unit;
}

static const char *unit_of_pool(const struct invocation *call, const char *name)
{
    const struct admit_value *pool = daemon_pool(call, name);
    if (!pool && daemon_status(call))
        complain("there is no pool \"%s\"; 'admitctl status' shows the pools", name);
    return admit_text(pool, "unit");
}

static const char *unit_of_modified_job(const struct invocation *call)
{
    struct json_writer params = params_begin();
    params_add_job(&params, call, job_word(call));
    struct admit_value *job = remote_call(call, "get", &params);
    const char *unit = job ? unit_of_pool(call, text_of(job, "pool")) : NULL;
    admit_value_free(job);
    return unit;
}

static const char *unit_of(void *context, const char *pool)
{
    const struct invocation *call = context;
    if (strcmp(pool, POOL_ANY_LINK) == 0)
        return unit_of_links(admit_member(daemon_status(call), "pools"));
    if (strcmp(pool, POOL_UNSTATED) != 0)
        return unit_of_pool(call, pool);
    if (strcmp(call->command->name, "modify") == 0)
        return unit_of_modified_job(call);
    return unit_of_pool(call, call->options[OPT_POOL] ? call->options[OPT_POOL] : DEFAULT_POOL);
}

struct unit_lookup pool_units(const struct invocation *call)
{
    return (struct unit_lookup){unit_of, (void *)call};
}

static void add_field(json_object *job, const char *field, const char *text)
{
    if (text && json_object_object_add(job, field, must_have(json_object_new_string(text))) != 0)
        out_of_memory();
}

static json_object *typed_job(const struct invocation *call, size_t first_word, uint64_t left_out)
{
    static const char *const fields[OPTION_COUNT] = {
        [OPT_KEY] = "key",
        [OPT_LABEL] = "label",
        [OPT_POOL] = "pool",
        [OPT_POOLS] = "pools",
        [OPT_OPTION] = "options",
        [OPT_SOURCE] = "source",
        [OPT_DESTINATION] = "destination",
        [OPT_PATHS] = "paths",
        [OPT_RELEASE] = "release",
        [OPT_DEADLINE] = "deadline",
        [OPT_DECIDE_BY] = "decide_by",
        [OPT_WEIGHT] = "weight",
        [OPT_VOLUME] = "volume",
        [OPT_MAX_DEMAND] = "max_demand",
        [OPT_KEEPALIVE] = "keepalive",
    };
    json_object *job = must_have(json_object_new_object());
    struct buffer stages = {0};
    for (size_t i = first_word; i < call->word_count; i++)
        buffer_printf(&stages, "%s ", call->words[i]);
    add_field(job, "stages", stages.data);
    buffer_free(&stages);
    for (enum option option = 0; option < OPTION_COUNT; option++)
        if (fields[option] && !(left_out & TAKES(option)))
            add_field(job, fields[option], call->options[option]);
    return job;
}

static struct request read_job(const struct invocation *call, size_t first_word, uint64_t left_out,
                               bool partial)
{
    const char *const *options = call->options;
    if (!partial && !call->word_count && !options[OPT_VOLUME] && !options[OPT_MAX_DEMAND] &&
        !options[OPT_OPTION])
        usage_error(call, "give the job's stages, such as 10m:90 20m:60");
    if (options[OPT_POOL] && strchr(options[OPT_POOL], ','))
        usage_error(call, "--pool takes one pool; for several, give --pools");
    struct text_rules rules = {.times = {.now_ms = clock_wall_ms()}, .units = pool_units(call)};
    json_object *typed = typed_job(call, first_word, left_out);
    json_object *job = NULL;
    struct request request = {0};
    struct error error;
    bool valid = job_from_text(typed, &rules, &job, &error) &&
                 request_read(job, &(struct request_rules){.partial = partial}, &request, &error);
    json_object_put(typed);
    json_object_put(job);
    if (!valid)
        usage_error(call, "%s", error.message);
    return request;
}

struct request job_from_arguments(const struct invocation *call)
{
    return read_job(call, 0, 0, false);
}

struct request job_without_interval(const struct invocation *call)
{
    return read_job(call, 0, TAKES(OPT_RELEASE) | TAKES(OPT_DEADLINE), false);
}

struct request job_fields(const struct invocation *call, size_t first_word)
{
    return read_job(call, first_word, TAKES(OPT_KEY), true);
}
