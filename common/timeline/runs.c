/*
 * The index of runs. Each node of a profile can have a summary, by which a search passes over all
 * of its steps at once. A run either lies inside the node or touches one of its ends, so a summary
 * has two parts:
 *
 * - The inner runs, but for those that another matches or beats in both level and length.
 * - The outline: the node's steps with every inner run levelled off. It falls to the node's lowest
 *   value and then rises, and has the same runs at the two ends as the node has.
 *
 * A change only drops the summaries on its path, which keeps changes cheap. The next search that
 * has to pass those nodes makes them again, each from the summaries of its children.
 */
#include "common/timeline/runs.h"

#include <assert.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/timeline/node.h"

enum {
    /*
     * A node that needs more runs or outline steps than this gets an empty summary, and searches
     * go through its children. That bounds the work of making one summary. In the queues of
     * tests/bench/gaps.c, hardly any node needs more.
     */
    SUMMARY_MOST = 256,

    /* Adding this many runs or steps to a summary takes about as long as a unit of effort. */
    ITEMS_AN_EFFORT = 4,
};

/* Values count as in the node. For an inner run, `time` is its length. */
struct summary {
    size_t run_count;
    size_t step_count;
    struct step items[]; /* the inner runs from the lowest up, and then the outline */
};

struct builder {
    struct step runs[SUMMARY_MOST];
    struct step outline[SUMMARY_MOST];
    size_t run_count;
    size_t step_count;
    size_t lowest; /* the step at which the outline stops falling */
    bool too_large;
};

/* Runs are in order of level, so the longer ones come first. */
static size_t count_longer(const struct step *runs, size_t count, int64_t length)
{
    size_t longer = 0;
    for (size_t span = count + 1; span > 1; span -= span / 2)
        longer += runs[longer + span / 2 - 1].time > length ? span / 2 : 0;
    return longer;
}

static void add_run(struct builder *builder, int64_t level, int64_t length)
{
    struct step *runs = builder->runs;
    size_t count = builder->run_count;
    size_t first = count_longer(runs, count, length);
    if (first > 0 && runs[first - 1].value >= level)
        return;
    if (first < count && runs[first].time == length && runs[first].value >= level)
        return;
    size_t kept = first;
    while (kept < count && runs[kept].value <= level)
        kept++;
    if (kept == first && count == SUMMARY_MOST) {
        builder->too_large = true;
        return;
    }
    memmove(runs + first + 1, runs + kept, (count - kept) * sizeof *runs);
    runs[first] = (struct step){length, level};
    builder->run_count = first + 1 + count - kept;
}

/* A fall ends each run on the outline's rising side that is above the new value. */
static void add_step(struct builder *builder, int64_t time, int64_t value)
{
    struct step *outline = builder->outline;
    int64_t begin = time;
    while (builder->step_count > builder->lowest + 1 &&
           outline[builder->step_count - 1].value > value) {
        struct step ended = outline[--builder->step_count];
        add_run(builder, ended.value, time - ended.time);
        begin = ended.time;
    }
    size_t count = builder->step_count;
    if (count > 0 && outline[count - 1].value == value)
        return;
    if (count == SUMMARY_MOST) {
        builder->too_large = true;
        return;
    }
    bool falls = count > 0 && outline[count - 1].value > value;
    builder->lowest = falls ? count : builder->lowest;
    outline[builder->step_count++] = (struct step){falls ? time : begin, value};
}

static void add_summary(struct builder *builder, const struct summary *summary, int64_t base)
{
    const struct step *outline = summary->items + summary->run_count;
    builder->too_large |= summary->step_count == 0;
    for (size_t i = 0; i < summary->run_count; i++)
        add_run(builder, base + summary->items[i].value, summary->items[i].time);
    for (size_t i = 0; i < summary->step_count; i++)
        add_step(builder, outline[i].time, base + outline[i].value);
}

static struct summary *summary_new(const struct node *node, int64_t *effort)
{
    struct builder builder;
    builder.run_count = builder.step_count = builder.lowest = 0;
    builder.too_large = false;
    size_t items = 0;
    for (size_t i = 0; i < node->count && !builder.too_large; i++) {
        const struct summary *child = node->leaf ? NULL : node->branches[i].child->summary;
        if (child)
            add_summary(&builder, child, node_value_before(node, i));
        else
            add_step(&builder, node->times[i], node->values[i]);
        items += child ? child->run_count + child->step_count : 1;
    }
    *effort -= divide_up((int64_t)items, ITEMS_AN_EFFORT);
    size_t runs = builder.too_large ? 0 : builder.run_count;
    size_t steps = builder.too_large ? 0 : builder.step_count;
    struct summary *summary =
        xresize(NULL, 1, sizeof *summary + (runs + steps) * sizeof *summary->items);
    *summary = (struct summary){runs, steps};
    memcpy(summary->items, builder.runs, runs * sizeof *summary->items);
    memcpy(summary->items + runs, builder.outline, steps * sizeof *summary->items);
    return summary;
}

/* If the effort runs out, the summaries that were finished remain for the next search. */
static void summarise(struct node *node, int64_t *effort)
{
    if (node->summary)
        return;
    for (size_t i = 0; !node->leaf && i < node->count && *effort >= 0; i++)
        summarise(node->branches[i].child, effort);
    if (*effort >= 0)
        node->summary = summary_new(node, effort);
}

/* A search goes through time from the left, and is told the value at each change. */
struct search {
    struct wanted_run wanted;
    int64_t from;
    int64_t to;
    int64_t *effort;
    int64_t start; /* no wanted run starts sooner */
    bool blocked;  /* the latest value is below the level */
};

/* Whether the search is over once the latest value has lasted until `time`. */
static bool ends_at(struct search *search, int64_t time)
{
    time = max64(time, search->from);
    if (search->blocked)
        search->start = time;
    return min64(time, search->to) - search->start >= search->wanted.length || time >= search->to;
}

/* A pour's part at each level lies in one run, so the longest runs together bound its volume. */
static bool inner_runs_may_hold(const struct search *search, const struct summary *summary,
                                int64_t base)
{
    const struct wanted_run *wanted = &search->wanted;
    const struct step *runs = summary->items;
    size_t long_enough = count_longer(runs, summary->run_count, wanted->length - 1);
    if (long_enough == 0 || base + runs[long_enough - 1].value < wanted->level)
        return false;
    __int128 volume = 0;
    int64_t rate = 0;
    size_t i = 0;
    for (; i < summary->run_count && volume < wanted->volume; i++) {
        int64_t higher = max64(0, min64(base + runs[i].value, wanted->max_rate));
        volume += (__int128)(higher - rate) * runs[i].time;
        rate = higher;
    }
    *search->effort -= (int64_t)i / NODE_ENTRIES;
    return volume >= wanted->volume;
}

static bool ends_in_outline(struct search *search, const struct summary *summary, int64_t base)
{
    const struct step *outline = summary->items + summary->run_count;
    *search->effort -= divide_up((int64_t)summary->step_count, NODE_ENTRIES);
    for (size_t i = 0; i < summary->step_count; i++) {
        if (ends_at(search, outline[i].time))
            return true;
        search->blocked = base + outline[i].value < search->wanted.level;
    }
    return false;
}

static bool ends_in_node(struct search *search, struct node *node, int64_t base, int64_t end);

/* A summary is worth making only if the search might have to go through the whole child. */
static bool ends_in_child(struct search *search, struct node *child, int64_t base, int64_t end)
{
    if (child->times[0] >= search->from && end < search->to)
        summarise(child, search->effort);
    const struct summary *summary = child->summary;
    if (summary && summary->step_count && !inner_runs_may_hold(search, summary, base))
        return ends_in_outline(search, summary, base);
    return ends_in_node(search, child, base, end);
}

/* The node's values count from `base`, and its last step lasts until `end`. */
static bool ends_in_node(struct search *search, struct node *node, int64_t base, int64_t end)
{
    int64_t level = search->wanted.level - base;
    --*search->effort;
    for (size_t i = node_entry_at(node, search->from); i < node->count; i++) {
        if (ends_at(search, node->times[i]) || *search->effort < 0)
            return true;
        if (node->leaf) {
            search->blocked = node->values[i] < level;
            continue;
        }
        const struct branch *branch = &node->branches[i];
        int64_t before = node_value_before(node, i);
        if (before + branch->highest < level || before + branch->lowest >= level)
            search->blocked = before + branch->highest < level;
        else if (ends_in_child(search, branch->child, base + before,
                               i + 1 < node->count ? node->times[i + 1] : end))
            return true;
    }
    return false;
}

int64_t runs_first(struct profile *profile, int64_t from, int64_t to, struct wanted_run wanted,
                   int64_t *effort)
{
    assert(wanted.level > 0 && wanted.length > 0);
    struct search search = {wanted, from, to, effort, .start = from};
    if (!ends_in_node(&search, profile->root, 0, TIME_NEVER))
        ends_at(&search, TIME_NEVER);
    return search.start <= to - wanted.length ? search.start : TIME_NEVER;
}
