/* Builds, changes and reads the tree that node.h describes. */
#include "common/timeline/profile.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/timeline/node.h"

static struct node *node_new(bool leaf)
{
    size_t size = sizeof(struct node) + (leaf ? 0 : NODE_ENTRIES * sizeof(struct branch));
    struct node *node = xresize(NULL, 1, size);
    node->count = 0;
    node->leaf = leaf;
    node->summary = NULL;
    return node;
}

static void node_free(struct node *node)
{
    for (size_t i = 0; !node->leaf && i < node->count; i++)
        node_free(node->branches[i].child);
    free(node->summary);
    free(node);
}

static void drop_summary(struct node *node)
{
    free(node->summary);
    node->summary = NULL;
}

/* Moves the entries from `first` on to `destination`, which then ends with them. */
static void move_entries(struct node *destination, size_t place, struct node *source, size_t first)
{
    size_t count = source->count - first;
    assert(place + count <= NODE_ENTRIES);
    memmove(destination->times + place, source->times + first, count * sizeof *source->times);
    memmove(destination->values + place, source->values + first, count * sizeof *source->values);
    if (!source->leaf)
        memmove(destination->branches + place, source->branches + first,
                count * sizeof *source->branches);
    source->count = first;
    destination->count = place + count;
}

static void raise_entries(struct node *node, size_t first, int64_t amount)
{
    for (size_t i = first, count = node->count; i < count; i++)
        node->values[i] += amount;
}

/* Makes `child` an entry of `parent`, or brings that entry up to date. */
static void set_child(struct node *parent, size_t entry, struct node *child)
{
    struct branch branch = {child, INT64_MAX, INT64_MIN};
    for (size_t i = 0; child->leaf && i < child->count; i++) {
        branch.lowest = min64(branch.lowest, child->values[i]);
        branch.highest = max64(branch.highest, child->values[i]);
    }
    for (size_t i = 0; !child->leaf && i < child->count; i++) {
        int64_t base = node_value_before(child, i);
        branch.lowest = min64(branch.lowest, base + child->branches[i].lowest);
        branch.highest = max64(branch.highest, base + child->branches[i].highest);
    }
    parent->branches[entry] = branch;
    parent->times[entry] = child->times[0];
    parent->values[entry] = node_value_before(parent, entry) + child->values[child->count - 1];
}

static void split_child(struct node *parent, size_t entry, struct node *child)
{
    struct node *later = node_new(child->leaf);
    move_entries(later, 0, child, NODE_ENTRIES / 2);
    raise_entries(later, 0, -child->values[child->count - 1]);
    move_entries(parent, entry + 2, parent, entry + 1);
    set_child(parent, entry, child);
    set_child(parent, entry + 1, later);
}

static void raise_in_leaf(struct node *leaf, size_t entry, int64_t time, int64_t amount)
{
    if (leaf->times[entry] != time) {
        move_entries(leaf, entry + 1, leaf, entry);
        leaf->times[++entry] = time;
    }
    raise_entries(leaf, entry, amount);
    if (leaf->values[entry] == node_value_before(leaf, entry) && time > -TIME_NEVER)
        move_entries(leaf, entry, leaf, entry + 1);
}

/* This may leave the node empty or full, which its parent then mends. */
static void raise_in_node(struct node *node, int64_t time, int64_t amount)
{
    size_t entry = node_entry_at(node, time);
    drop_summary(node);
    if (node->leaf) {
        raise_in_leaf(node, entry, time, amount);
        return;
    }
    struct node *child = node->branches[entry].child;
    raise_in_node(child, time, amount);
    raise_entries(node, entry + 1, amount);
    if (child->count == 0) {
        node_free(child);
        move_entries(node, entry, node, entry + 1);
    } else if (child->count == NODE_ENTRIES) {
        split_child(node, entry, child);
    } else {
        set_child(node, entry, child);
    }
}

static void mend_root(struct profile *profile)
{
    struct node *root = profile->root;
    if (root->count == NODE_ENTRIES) {
        profile->root = node_new(false);
        profile->root->count = 1;
        split_child(profile->root, 0, root);
    }
    while (!(root = profile->root)->leaf && root->count == 1) {
        profile->root = root->branches[0].child;
        root->count = 0;
        node_free(root);
    }
}

/* Adds `amount` to the value at `time` and at all later times. */
static void raise_from(struct profile *profile, int64_t time, int64_t amount)
{
    assert(time >= -TIME_NEVER);
    if (amount == 0 || time >= TIME_NEVER)
        return;
    raise_in_node(profile->root, time, amount);
    mend_root(profile);
}

/* A node in which each entry has up to `span` steps. `base` is the value before the first. */
static struct node *node_of_steps(const struct step *steps, size_t count, size_t span, int64_t base)
{
    struct node *node = node_new(span == 1);
    for (size_t done = 0; done < count; done += span) {
        size_t entry = node->count++;
        if (node->leaf) {
            node->times[entry] = steps[done].time;
            node->values[entry] = steps[done].value - base;
        } else {
            set_child(node, entry,
                      node_of_steps(steps + done, count - done < span ? count - done : span,
                                    span / (NODE_ENTRIES / 2),
                                    base + node_value_before(node, entry)));
        }
    }
    return node;
}

/* Nodes start half full, as they are after a split. */
struct profile *profile_of_steps(const struct step *steps, size_t count)
{
    assert(count > 0);
    size_t span = 1;
    while (count > span * (NODE_ENTRIES - 1))
        span *= NODE_ENTRIES / 2;
    struct profile *profile = xcalloc(1, sizeof *profile);
    profile->root = node_of_steps(steps, count, span, 0);
    profile_forget_before(profile, steps[0].time);
    return profile;
}

struct profile *profile_new(int64_t value)
{
    return profile_of_steps(&(struct step){0, value}, 1);
}

/* The entries in force in [from, to). `base` is added to their values. */
static struct node *node_slice(const struct node *node, int64_t base, int64_t from, int64_t to)
{
    struct node *slice = node_new(node->leaf);
    for (size_t i = node_entry_at(node, from); i < node->count && node->times[i] < to; i++) {
        size_t entry = slice->count++;
        if (node->leaf) {
            slice->times[entry] = node->times[i];
            slice->values[entry] = base + node->values[i];
        } else {
            int64_t child_base = entry ? 0 : base + node_value_before(node, i);
            set_child(slice, entry, node_slice(node->branches[i].child, child_base, from, to));
        }
    }
    return slice;
}

static int64_t reach(const struct node *node, int64_t from, int64_t to, int64_t *steps)
{
    if (node->leaf)
        *steps -= (int64_t)node->count;
    for (size_t i = node_entry_at(node, from);
         !node->leaf && i < node->count && node->times[i] < to; i++) {
        if (*steps < 0 && node->times[i] > from)
            return node->times[i];
        to = reach(node->branches[i].child, from, to, steps);
    }
    return to;
}

int64_t profile_reach(const struct profile *profile, int64_t from, int64_t to, int64_t *steps)
{
    return reach(profile->root, from, to, steps);
}

struct profile *profile_slice(const struct profile *profile, int64_t from, int64_t to)
{
    if (from >= to)
        return profile_new(0);
    struct profile *slice = xcalloc(1, sizeof *slice);
    slice->root = node_slice(profile->root, 0, from, to);
    profile_forget_before(slice, from);
    raise_from(slice, to, -profile_at(slice, to));
    return slice;
}

struct profile *profile_copy(const struct profile *profile)
{
    return profile_slice(profile, -TIME_NEVER, TIME_NEVER);
}

void profile_free(struct profile *profile)
{
    if (profile)
        node_free(profile->root);
    free(profile);
}

void profile_add(struct profile *profile, int64_t from, int64_t to, int64_t amount)
{
    if (from >= to)
        return;
    raise_from(profile, from, amount);
    raise_from(profile, to, -amount);
}

static void add_stages(struct profile *profile, int64_t start, const struct stages *stages,
                       int64_t sign)
{
    int64_t demand = 0;
    for (size_t i = 0; i < stages->count; i++) {
        raise_from(profile, start, sign * (stages->items[i].demand - demand));
        demand = stages->items[i].demand;
        start += stages->items[i].duration;
    }
    raise_from(profile, start, -sign * demand);
}

void profile_take(struct profile *profile, int64_t start, const struct stages *stages)
{
    add_stages(profile, start, stages, -1);
}

void profile_give_back(struct profile *profile, int64_t start, const struct stages *stages)
{
    add_stages(profile, start, stages, 1);
}

/* The step in force at `time` becomes the first, so the node's values come to count from 0. */
static void forget_in_node(struct node *node, int64_t base, int64_t time)
{
    size_t entry = node_entry_at(node, time);
    int64_t child_base = base + node_value_before(node, entry);
    drop_summary(node);
    for (size_t i = 0; !node->leaf && i < entry; i++)
        node_free(node->branches[i].child);
    move_entries(node, 0, node, entry);
    raise_entries(node, 0, base);
    node->times[0] = -TIME_NEVER;
    if (node->leaf)
        return;
    forget_in_node(node->branches[0].child, child_base, time);
    set_child(node, 0, node->branches[0].child);
}

void profile_forget_before(struct profile *profile, int64_t time)
{
    forget_in_node(profile->root, 0, time);
    mend_root(profile);
}

/* The value at `time`, with the time of the next step. */
static struct step look_up(const struct node *node, int64_t time)
{
    struct step found = {TIME_NEVER, 0};
    for (;;) {
        size_t entry = node_entry_at(node, time);
        if (entry + 1 < node->count)
            found.time = node->times[entry + 1];
        if (node->leaf)
            return (struct step){found.time, found.value + node->values[entry]};
        found.value += node_value_before(node, entry);
        node = node->branches[entry].child;
    }
}

int64_t profile_at(const struct profile *profile, int64_t time)
{
    return look_up(profile->root, time).value;
}

int64_t profile_next_change(const struct profile *profile, int64_t time)
{
    return look_up(profile->root, time).time;
}

/* In this and the next, `level` is counted as the node counts its values. */
static int64_t first_where(const struct node *node, int64_t from, int64_t to, int64_t level,
                           bool below)
{
    for (size_t i = node_entry_at(node, from); i < node->count && node->times[i] < to; i++) {
        if (node->leaf) {
            if ((node->values[i] < level) == below)
                return min64(max64(node->times[i], from), to);
            continue;
        }
        const struct branch *branch = &node->branches[i];
        int64_t child_level = level - node_value_before(node, i);
        if (below ? branch->lowest >= child_level : branch->highest < child_level)
            continue;
        int64_t found = first_where(branch->child, from, to, child_level, below);
        if (found < to)
            return found;
    }
    return to;
}

/* `end` must not be later than the end of the node's last step. */
static int64_t end_of_last_below(const struct node *node, int64_t from, int64_t end, int64_t level)
{
    for (size_t i = node_entry_at(node, end - 1) + 1; end > from && i-- > 0; end = node->times[i]) {
        int64_t child_level = level - node_value_before(node, i);
        int64_t found = from;
        if (node->leaf)
            found = node->values[i] < level ? end : from;
        else if (node->branches[i].lowest < child_level)
            found = end_of_last_below(node->branches[i].child, from, end, child_level);
        if (found > from)
            return found;
    }
    return from;
}

int64_t profile_first_below(const struct profile *profile, int64_t from, int64_t to, int64_t level)
{
    return first_where(profile->root, from, to, level, true);
}

int64_t profile_first_at_least(const struct profile *profile, int64_t from, int64_t to,
                               int64_t level)
{
    return first_where(profile->root, from, to, level, false);
}

int64_t profile_end_of_last_below(const struct profile *profile, int64_t from, int64_t to,
                                  int64_t level)
{
    return end_of_last_below(profile->root, from, to, level);
}

struct listing {
    int64_t from;
    int64_t to;
    size_t most;
    struct step *steps;
    size_t count;
    size_t allocated;
};

static void list_steps(const struct node *node, int64_t base, struct listing *list)
{
    if (node->leaf)
        list->steps =
            xgrow(list->steps, &list->allocated, list->count + node->count, sizeof *list->steps);
    for (size_t i = node_entry_at(node, list->from);
         i < node->count && node->times[i] < list->to && list->count < list->most; i++) {
        if (node->leaf)
            list->steps[list->count++] =
                (struct step){max64(node->times[i], list->from), base + node->values[i]};
        else
            list_steps(node->branches[i].child, base + node_value_before(node, i), list);
    }
}

size_t profile_steps(const struct profile *profile, int64_t from, int64_t to, size_t most,
                     struct step **steps)
{
    struct listing list = {.from = from, .to = to, .most = most};
    if (from < to)
        list_steps(profile->root, 0, &list);
    *steps = list.steps;
    return list.count;
}
