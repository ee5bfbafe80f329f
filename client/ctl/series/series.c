#include "client/ctl/series/series.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "client/ctl/display/format.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/remote/daemon.h"
#include "client/ctl/remote/remote.h"
#include "client/lib/value.h"
#include "common/base/alloc.h"
#include "common/base/invariant.h"

char *series_key(const char *name, const char *date, size_t try)
{
    return try > 1 ? xformat("%s@%s.%zu", name, date, try) : xformat("%s@%s", name, date);
}

bool series_has_key(const char *name, const char *key)
{
    if (strncmp(key, name, strlen(name)) != 0)
        return false;
    key += strlen(name);
    for (const char *form = "@0000-00-00"; *form; form++, key++)
        if (*form == '0' ? !isdigit((unsigned char)*key) : *key != *form)
            return false;
    return !*key || (key[0] == '.' && key[1] && !key[1 + strspn(key + 1, "0123456789")]);
}

void params_add_series(struct json_writer *params, const char *name)
{
    char *prefix = xformat("%s@", name);
    json_put_text(params, "key_prefix", prefix);
    free(prefix);
}

static bool add_member(const struct admit_value *job, void *context)
{
    struct series *series = context;
    if (!series_has_key(series->name, text_of(job, "key")))
        return true;
    series->jobs = xgrow(series->jobs, &series->allocated, series->count + 1, sizeof *series->jobs);
    series->jobs[series->count++] = value_keep(job);
    return true;
}

/* An operator's list holds all clients' jobs, and two clients may use one name. */
bool series_fetch(const struct invocation *call, const char *name, struct series *series)
{
    *series = (struct series){.name = name};
    const struct admit_value *status = daemon_status(call);
    if (!status)
        return false;
    const char *client = call->options[OPT_CLIENT];
    struct json_writer params = params_begin();
    params_add_series(&params, name);
    json_put_text(&params, "client", client ? client : text_of(status, "client"));
    return remote_each_job(call, &params, add_member, series);
}

void series_free(struct series *series)
{
    while (series->count)
        admit_value_free(series->jobs[--series->count]);
    free(series->jobs);
}

void series_suggest(const struct invocation *call, const char *name)
{
    struct json_writer params = params_begin();
    struct admit_value *page = NULL;
    params_add_series(&params, name);
    json_put_int(&params, "limit", 1);
    json_put_bool(&params, "newest_first", true);
    remote_try(call, "list", &params, &page);
    if (series_has_key(name, text_of(admit_item(admit_member(page, "jobs"), 0), "key")))
        complain("\"%s\" is a series, which list and cancel take as --series", name);
    admit_value_free(page);
}

const struct admit_value *series_find(const struct series *series, const char *key)
{
    for (size_t i = 0; i < series->count; i++)
        if (text_is(series->jobs[i], "key", key))
            return series->jobs[i];
    return NULL;
}

/* The lowest comes first. A job whose deadline has passed counts only if no other is left. */
static int64_t rank(const struct admit_value *job, int64_t now)
{
    int64_t ahead = admit_int(job, "release") - now;
    if (job_is_live(job) && ahead <= 0)
        return ahead;
    return llabs(ahead) + (admit_int(job, "deadline") > now ? 1 : TIME_MAX);
}

const struct admit_value *series_current(const struct series *series, int64_t now)
{
    assert(series->count > 0);
    const struct admit_value *best = series->jobs[0];
    for (size_t i = 1; i < series->count; i++)
        if (rank(series->jobs[i], now) <= rank(best, now)) /* of two tries, the later counts */
            best = series->jobs[i];
    return best;
}
