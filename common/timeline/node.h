/*
 * The inside of a profile, for this folder alone: a tree whose leaves hold the steps in order.
 * A node counts its values from the value in force just before its first step. So raising
 * everything from some time on changes only the nodes on the path to that time.
 */
#ifndef TIMELINE_NODE_H
#define TIMELINE_NODE_H

#include "common/timeline/profile.h"

/* A node that fills up is split. Searches and changes take the same time with 16. */
#define NODE_ENTRIES 32

struct branch {
    struct node *child;
    int64_t lowest; /* of the child's values, as the child counts them */
    int64_t highest;
};

/* An entry is a step in a leaf, and a child in any other node. */
struct node {
    size_t count;
    bool leaf;
    struct summary *summary; /* runs.c makes it when a search needs it, and any change frees it */
    int64_t times[NODE_ENTRIES];  /* of each entry's first step */
    int64_t values[NODE_ENTRIES]; /* of each entry's last step */
    struct branch branches[];     /* a leaf has none */
};

/* The first step lies at -TIME_NEVER, and neighbouring steps differ in value. */
struct profile {
    struct node *root;
};

/* The entry in force at `time`, or the first if that is before the node. */
static inline size_t node_entry_at(const struct node *node, int64_t time)
{
    size_t index = 0;
    for (size_t span = node->count; span > 1; span -= span / 2)
        index += node->times[index + span / 2] <= time ? span / 2 : 0;
    return index;
}

static inline int64_t node_value_before(const struct node *node, size_t entry)
{
    return entry ? node->values[entry - 1] : 0;
}

#endif
