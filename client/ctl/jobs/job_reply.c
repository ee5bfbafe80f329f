#include "client/ctl/jobs/job_reply.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/ctl/display/format.h"
#include "client/ctl/usage/options.h"
#include "common/base/alloc.h"
#include "common/base/invariant.h"

bool job_has_promise(const struct admit_value *job)
{
    return text_is(job, "state", "admitted") || text_is(job, "state", "running");
}

bool job_is_live(const struct admit_value *job)
{
    return job_has_promise(job) || text_is(job, "state", "pending");
}

int64_t job_closed(const struct admit_value *job)
{
    if (admit_member(job, "closed"))
        return admit_int(job, "closed");
    return admit_int(job, text_is(job, "state", "rejected") ? "decided" : "end");
}

/* All uses get `count` stages, whatever the peer sent, so that one index serves for all. */
static void add_use(struct uses *uses, const struct admit_value *use, size_t count)
{
    const struct admit_value *array = admit_member(use, "stages");
    struct stages stages = {xcalloc(count, sizeof *stages.items), count};
    for (size_t i = 0; i < count; i++)
        stages.items[i] = (struct stage){admit_int(admit_item(array, i), "duration"),
                                         admit_int(admit_item(array, i), "demand")};
    uses_add(uses, text_of(use, "pool"), 0, stages);
}

struct uses job_uses(const struct admit_value *job)
{
    const struct admit_value *array = admit_member(job, "uses");
    size_t stage_count = admit_count(admit_member(job, "stages"));
    struct uses uses = {0};
    for (size_t i = 0; i < admit_count(array); i++)
        add_use(&uses, admit_item(array, i), stage_count);
    if (!uses.count)
        add_use(&uses, job, stage_count);
    return uses;
}

const struct admit_value *job_items(const struct admit_value *job, size_t use)
{
    return admit_member(admit_item(admit_member(job, "uses"), use), "items");
}

char *join_names(const struct admit_value *array, size_t most)
{
    struct buffer text = {0};
    buffer_add(&text, "", 0);
    for (size_t i = 0; i < admit_count(array) && i < most; i++) {
        const char *name = admit_as_text(admit_item(array, i));
        buffer_printf(&text, "%s%s", i ? "," : "", name ? name : "");
    }
    return text.data;
}

static bool follows(const struct admit_value *items, size_t index)
{
    const char *before = admit_as_text(admit_item(items, index - 1));
    const char *name = admit_as_text(admit_item(items, index));
    if (!before || !name || strlen(before) > 9 || before[strspn(before, "0123456789")])
        return false;
    char next[24];
    snprintf(next, sizeof next, "%ld", strtol(before, NULL, 10) + 1);
    return strcmp(name, next) == 0;
}

char *items_text(const struct admit_value *items)
{
    struct buffer text = {0};
    buffer_add(&text, "", 0);
    for (size_t i = 0; i < admit_count(items); i++) {
        const char *name = admit_as_text(admit_item(items, i));
        bool ends_range = i >= 2 && follows(items, i) && follows(items, i - 1);
        if (name && !(i >= 1 && follows(items, i) && follows(items, i + 1)))
            buffer_printf(&text, "%s%s", ends_range ? "-" : i ? "," : "", name);
    }
    return text.data;
}

char *uses_pools_text(const struct uses *uses)
{
    struct buffer text = {0};
    assert(uses->count > 0);
    for (size_t i = 0; i < uses->count; i++)
        buffer_printf(&text, "%s%s", i ? "," : "", uses->items[i].pool);
    return text.data;
}

bool uses_are_alike(const struct uses *uses)
{
    const struct stages *first = &uses->items[0].stages;
    for (size_t i = 1; i < uses->count; i++)
        for (size_t stage = 0; stage < first->count; stage++)
            if (uses->items[i].stages.items[stage].demand != first->items[stage].demand)
                return false;
    return true;
}

char *uses_demands_text(const struct uses *uses, bool by_pool, size_t stage)
{
    struct buffer text = {0};
    for (size_t i = 0; i < (by_pool ? uses->count : 1); i++) {
        int64_t demand = uses->items[i].stages.items[stage].demand;
        if (demand > 0)
            buffer_printf(&text, "%s%s%s%s", text.length ? "," : "",
                          by_pool ? uses->items[i].pool : "", by_pool ? "=" : "",
                          format_amount(demand).text);
    }
    return text.data ? text.data : xstrdup("pause");
}

char *uses_stages_text(const struct uses *uses, bool by_pool, size_t most)
{
    assert(uses->count > 0);
    const struct stages *first = &uses->items[0].stages;
    struct buffer text = {0};
    buffer_add(&text, "", 0);
    for (size_t i = 0; i < first->count && i < most; i++) {
        char *demands = uses_demands_text(uses, by_pool, i);
        buffer_printf(&text, "%s%s:%s", i ? " " : "",
                      format_duration(first->items[i].duration).text, demands);
        free(demands);
    }
    if (first->count > most)
        buffer_printf(&text, " +%zu more", first->count - most);
    return text.data;
}

char *job_shape_text(const struct admit_value *job, size_t most)
{
    if (!admit_count(admit_member(job, "stages")) && admit_int(job, "volume"))
        return xformat("%s at up to %s", format_amount(admit_int(job, "volume")).text,
                       format_amount(admit_int(job, "max_demand")).text);
    struct uses uses = job_uses(job);
    char *text = uses_stages_text(&uses, !uses_are_alike(&uses), most);
    uses_free(&uses);
    return text;
}

char *job_place_text(const struct admit_value *job)
{
    if (admit_text(job, "source"))
        return xformat("%s to %s", text_of(job, "source"), text_of(job, "destination"));
    struct uses uses = job_uses(job);
    char *text = uses_pools_text(&uses);
    uses_free(&uses);
    return text;
}

static bool is_made_up(const char *key)
{
    size_t prefix = strlen(RUN_KEY_PREFIX);
    return strncmp(key, RUN_KEY_PREFIX, prefix) == 0 && strlen(key) == prefix + RUN_KEY_DIGITS &&
           strspn(key + prefix, "0123456789abcdef") == RUN_KEY_DIGITS;
}

char *job_name_text(const struct admit_value *job)
{
    const char *label = text_of(job, "label");
    const char *key = text_of(job, "key");
    if (!label[0])
        return xstrdup(key);
    return !key[0] || is_made_up(key) ? xstrdup(label) : xformat("%s (%s)", label, key);
}

int job_status(const struct admit_value *job)
{
    if (!job || text_is(job, "state", "cancelled"))
        return STATUS_FAILED;
    bool refused = text_is(job, "state", "rejected") || text_is(job, "state", "revoked");
    return refused ? STATUS_REJECTED : STATUS_DONE;
}

int worse_status(int a, int b)
{
    return a == STATUS_FAILED || b == STATUS_DONE ? a : b;
}
