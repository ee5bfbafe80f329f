#include "client/ctl/run/holding.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/ctl/display/format.h"
#include "client/ctl/jobs/job_reply.h"
#include "client/ctl/remote/daemon.h"
#include "common/base/alloc.h"
#include "common/base/invariant.h"

/* The daemon's clock may be a little ahead of ours, and then its word on the stage counts. */
struct current_stage holding_stage(const struct admit_value *job)
{
    const struct admit_value *stages = admit_member(job, "stages");
    int64_t now = daemon_now_ms() / 1000;
    size_t told = (size_t)admit_int(job, "stage");
    struct current_stage stage = {.end = admit_int(job, "start")};
    for (size_t i = 0; i < admit_count(stages) && (i <= told || stage.end <= now); i++)
        stage = (struct current_stage){i, stage.end + admit_int(admit_item(stages, i), "duration")};
    return stage;
}

/*
 * A job whose demand falls keeps the first of its items. So those that it still holds for certain
 * are as many as its least demand since the daemon named them.
 */
static size_t certain_items(const struct admit_value *job, const struct uses *uses, size_t use,
                            size_t stage)
{
    const struct stages *stages = &uses->items[use].stages;
    int64_t count = (int64_t)admit_count(job_items(job, use));
    assert(stage < stages->count);
    for (size_t i = (size_t)admit_int(job, "stage"); i <= stage; i++)
        count = min64(count, stages->items[i].demand);
    return (size_t)count;
}

bool holding_is_known(const struct invocation *call, const struct admit_value *job)
{
    struct uses uses = job_uses(job);
    size_t stage = holding_stage(job).index;
    bool is_current = text_is(job, "state", "running") && (size_t)admit_int(job, "stage") == stage;
    bool known = true;
    for (size_t i = 0; !is_current && i < uses.count; i++)
        if (job_items(job, i) || admit_member(daemon_pool(call, uses.items[i].pool), "items"))
            known &= (int64_t)certain_items(job, &uses, i, stage) ==
                     uses.items[i].stages.items[stage].demand;
    uses_free(&uses);
    return known;
}

char *holding_summary(const struct admit_value *job)
{
    struct uses uses = job_uses(job);
    size_t stage = holding_stage(job).index;
    struct buffer text = {0};
    buffer_printf(&text, "%zu", stage);
    for (size_t i = 0; i < uses.count; i++) {
        char *items = join_names(job_items(job, i), certain_items(job, &uses, i, stage));
        buffer_printf(&text, " %s %" PRId64 " %s", uses.items[i].pool,
                      uses.items[i].stages.items[stage].demand, items);
        free(items);
    }
    uses_free(&uses);
    return text.data;
}

/* NULL unsets the variable, which a `run` around this one may have set. */
static void export_text(const char *name, const char *value)
{
    if ((value ? setenv(name, value, 1) : unsetenv(name)) != 0)
        out_of_memory();
}

static void export_number(const char *name, int64_t value)
{
    char text[24];
    snprintf(text, sizeof text, "%" PRId64, value);
    export_text(name, text);
}

/* "ams-fra" gives "_AMS_FRA", since a shell takes only letters, digits and underscores. */
static char *suffix_for(const char *pool)
{
    char *suffix = xformat("_%s", pool);
    for (char *at = suffix; *at; at++) {
        if (*at >= 'a' && *at <= 'z')
            *at = (char)(*at - 'a' + 'A');
        else if ((*at < 'A' || *at > 'Z') && (*at < '0' || *at > '9'))
            *at = '_';
    }
    return suffix;
}

static void export_use(const struct admit_value *job, const struct uses *uses, size_t use,
                       size_t stage, const char *suffix)
{
    char *demand_name = xformat("ADMIT_DEMAND%s", suffix);
    char *items_name = xformat("ADMIT_ITEMS%s", suffix);
    char *items = join_names(job_items(job, use), certain_items(job, uses, use, stage));
    export_number(demand_name, uses->items[use].stages.items[stage].demand);
    export_text(items_name, job_items(job, use) ? items : NULL);
    free(demand_name);
    free(items_name);
    free(items);
}

static void export_uses(const struct admit_value *job, const struct uses *uses, size_t stage)
{
    struct words suffixes = {0};
    export_use(job, uses, 0, stage, "");
    for (size_t i = 0; i < uses->count; i++) {
        char *suffix = suffix_for(uses->items[i].pool);
        size_t earlier = words_find(&suffixes, suffix);
        if (earlier < i)
            complain("ADMIT_DEMAND%s is for the pool %s, not for %s", suffix,
                     uses->items[earlier].pool, uses->items[i].pool);
        else
            export_use(job, uses, i, stage, suffix);
        words_add(&suffixes, suffix);
        free(suffix);
    }
    words_free(&suffixes);
}

void holding_export(const struct admit_value *job)
{
    struct current_stage stage = holding_stage(job);
    struct uses uses = job_uses(job);
    char *pools = uses_pools_text(&uses);
    export_number("ADMIT_JOB", admit_int(job, "job"));
    export_text("ADMIT_KEY", text_of(job, "key"));
    export_text("ADMIT_POOL", text_of(job, "pool"));
    export_text("ADMIT_POOLS", pools);
    export_number("ADMIT_OPTION", admit_int(job, "option"));
    export_number("ADMIT_START", admit_int(job, "start"));
    export_number("ADMIT_END", admit_int(job, "end"));
    export_number("ADMIT_STAGE", (int64_t)stage.index);
    export_number("ADMIT_STAGE_END", stage.end);
    export_uses(job, &uses, stage.index);
    free(pools);
    uses_free(&uses);
}
