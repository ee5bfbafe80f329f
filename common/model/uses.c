#include "common/model/uses.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"

void name_copy(char destination[NAME_SIZE], const char *name)
{
    size_t length = strnlen(name, NAME_SIZE - 1);
    memcpy(destination, name, length);
    destination[length] = '\0';
}

void uses_add(struct uses *uses, const char *pool, size_t resource, struct stages stages)
{
    struct use use = {.resource = resource, .stages = stages};
    name_copy(use.pool, pool);
    uses->items = xresize(uses->items, uses->count + 1, sizeof use);
    uses->items[uses->count++] = use;
}

struct use *uses_find(const struct uses *uses, const char *pool)
{
    for (size_t i = 0; i < uses->count; i++)
        if (strcmp(uses->items[i].pool, pool) == 0)
            return &uses->items[i];
    return NULL;
}

/* NULL if the resource is not used. */
static const struct stages *stages_in(const struct uses *uses, size_t resource)
{
    for (size_t i = 0; i < uses->count; i++)
        if (uses->items[i].resource == resource)
            return &uses->items[i].stages;
    return NULL;
}

int64_t uses_length(const struct uses *uses)
{
    return uses->count ? stages_length(&uses->items[0].stages) : 0;
}

struct uses uses_copy(const struct uses *uses)
{
    struct uses copy = {xcopy(uses->items, uses->count, sizeof *uses->items), uses->count};
    for (size_t i = 0; i < copy.count; i++)
        copy.items[i].stages = stages_copy(&uses->items[i].stages);
    return copy;
}

void uses_free(struct uses *uses)
{
    for (size_t i = 0; i < uses->count; i++)
        stages_free(&uses->items[i].stages);
    free(uses->items);
    *uses = (struct uses){0};
}

void uses_cut(struct uses *uses, int64_t from, int64_t to)
{
    for (size_t i = 0; i < uses->count; i++) {
        struct stages part = stages_cut(&uses->items[i].stages, from, to);
        stages_free(&uses->items[i].stages);
        uses->items[i].stages = part;
    }
}

/* Whether any use needs more (for a sign of 1) or less (-1) in a stage than `rounded` ends with. */
static bool any_differs(const struct uses *uses, size_t stage, const struct stages *rounded,
                        int sign)
{
    for (size_t i = 0; i < uses->count; i++) {
        int64_t last = rounded[i].items[rounded[i].count - 1].demand;
        if (sign * (uses->items[i].stages.items[stage].demand - last) > 0)
            return true;
    }
    return false;
}

/*
 * A second that a stage shares with the one before goes to whichever of them needs more of
 * everything. If each needs more of something, that second becomes a stage of its own.
 */
static void round_stage(const struct uses *uses, size_t stage, int64_t seconds,
                        bool shares_a_second, struct stages *rounded)
{
    bool rises = shares_a_second && any_differs(uses, stage, rounded, 1);
    bool also_falls = rises && any_differs(uses, stage, rounded, -1);
    seconds += rises && !also_falls;
    for (size_t i = 0; i < uses->count; i++) {
        int64_t demand = uses->items[i].stages.items[stage].demand;
        struct stages *out = &rounded[i];
        if (rises) {
            int64_t peak = max64(demand, out->items[out->count - 1].demand);
            if (--out->items[out->count - 1].duration == 0)
                out->count--;
            if (also_falls)
                out->items[out->count++] = (struct stage){1, peak};
        }
        if (seconds > 0)
            out->items[out->count++] = (struct stage){seconds, demand};
    }
}

void uses_round(struct uses *uses, int64_t parts_a_second)
{
    const struct stages *first = &uses->items[0].stages;
    struct stages *rounded = xcalloc(uses->count, sizeof *rounded);
    for (size_t i = 0; i < uses->count; i++) {
        assert(uses->items[i].stages.count == first->count);
        rounded[i].items = xresize(NULL, 2 * first->count, sizeof *first->items);
    }
    int64_t begin = 0;
    for (size_t stage = 0; stage < first->count; stage++) {
        int64_t end = begin + first->items[stage].duration;
        round_stage(uses, stage, divide_up(end, parts_a_second) - divide_up(begin, parts_a_second),
                    begin % parts_a_second != 0, rounded);
        begin = end;
    }
    for (size_t i = 0; i < uses->count; i++) {
        stages_free(&uses->items[i].stages);
        uses->items[i].stages = rounded[i];
    }
    free(rounded);
}

/* Counted in half seconds, they begin half a second late. */
void uses_widen(struct uses *uses)
{
    for (size_t i = 0; i < uses->count; i++) {
        struct stages *stages = &uses->items[i].stages;
        for (size_t stage = 0; stage < stages->count; stage++)
            stages->items[stage].duration = 2 * stages->items[stage].duration + (stage == 0);
    }
    uses_round(uses, 2);
}

/* Walks along stages that may begin at any time, and have demand 0 before and after. */
struct walk {
    const struct stages *stages;
    size_t next;
    int64_t until; /* the end of the present demand */
    int64_t demand;
};

static void walk_to(struct walk *walk, int64_t time)
{
    while (walk->until <= time) {
        bool over = !walk->stages || walk->next == walk->stages->count;
        struct stage stage = over ? (struct stage){0, 0} : walk->stages->items[walk->next++];
        walk->until = over ? TIME_NEVER : walk->until + stage.duration;
        walk->demand = stage.demand;
    }
}

static struct stages stages_beyond(const struct stages *stages, int64_t start,
                                   const struct stages *others, int64_t others_start)
{
    struct walk own = {.stages = stages, .until = start};
    struct walk other = {.stages = others, .until = others_start};
    size_t most = stages->count + (others ? others->count : 0) + 1;
    struct stages beyond = {xresize(NULL, most, sizeof *stages->items), 0};
    for (int64_t time = start, end = start + stages_length(stages); time < end;) {
        walk_to(&own, time);
        walk_to(&other, time);
        int64_t until = min64(own.until, other.until);
        assert(beyond.count < most);
        beyond.items[beyond.count++] =
            (struct stage){until - time, max64(0, own.demand - other.demand)};
        time = until;
    }
    return beyond;
}

struct uses uses_beyond(const struct uses *uses, int64_t start, const struct uses *others,
                        int64_t others_start)
{
    struct uses beyond = {0};
    for (size_t i = 0; i < uses->count; i++) {
        const struct use *use = &uses->items[i];
        struct stages stages =
            stages_beyond(&use->stages, start, stages_in(others, use->resource), others_start);
        if (stages_peak(&stages) > 0)
            uses_add(&beyond, use->pool, use->resource, stages);
        else
            stages_free(&stages);
    }
    return beyond;
}

/* Appends the stages that `part` has in a resource, with demand 0 if it does not use it. */
static void append_part(struct stages *stages, const struct uses *part, size_t resource)
{
    const struct stages *own = stages_in(part, resource);
    const struct stages *timing = &part->items[0].stages;
    stages->items = xresize(stages->items, stages->count + timing->count, sizeof *stages->items);
    for (size_t i = 0; i < timing->count; i++)
        stages->items[stages->count++] =
            (struct stage){timing->items[i].duration, own ? own->items[i].demand : 0};
}

/* Makes one stage of two neighbours, if no demand changes between them. */
static void merge_if_equal(struct uses *uses, size_t later)
{
    for (size_t i = 0; i < uses->count; i++) {
        const struct stage *stages = uses->items[i].stages.items;
        if (stages[later - 1].demand != stages[later].demand)
            return;
    }
    for (size_t i = 0; i < uses->count; i++) {
        struct stages *stages = &uses->items[i].stages;
        stages->items[later].duration += stages->items[later - 1].duration;
        memmove(stages->items + later - 1, stages->items + later,
                (stages->count-- - later) * sizeof *stages->items);
    }
}

struct uses uses_join(const struct uses *first, const struct uses *rest)
{
    const struct uses *parts[] = {first, rest};
    struct uses whole = {0};
    for (size_t part = 0; part < COUNT_OF(parts); part++) {
        for (size_t i = 0; i < parts[part]->count; i++) {
            const struct use *use = &parts[part]->items[i];
            struct stages stages = {0};
            if (stages_in(&whole, use->resource))
                continue;
            append_part(&stages, first, use->resource);
            append_part(&stages, rest, use->resource);
            uses_add(&whole, use->pool, use->resource, stages);
        }
    }
    if (first->items[0].stages.count && rest->items[0].stages.count)
        merge_if_equal(&whole, first->items[0].stages.count);
    return whole;
}
