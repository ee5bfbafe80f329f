/* What a job holds over time, in each of the resources that it needs. */
#ifndef MODEL_USES_H
#define MODEL_USES_H

#include "common/model/stages.h"

#define NAME_SIZE 41 /* of a pool, a node or a client, with its NUL */

/* A resource is whatever has a capacity: a pool, or a client's share of one. */
struct use {
    char pool[NAME_SIZE]; /* for people and the database; empty in a use of a share */
    size_t resource;      /* an index into the resources of a room or an instance */
    struct stages stages;
};

/*
 * No resource occurs twice. In a job, all uses have stages of the same durations, so that they
 * change together. Zeroed, there are none.
 */
struct uses {
    struct use *items;
    size_t count;
};

void name_copy(char destination[NAME_SIZE], const char *name);

/* Takes over `stages`. */
void uses_add(struct uses *uses, const char *pool, size_t resource, struct stages stages);

/* NULL if the pool is not used. */
struct use *uses_find(const struct uses *uses, const char *pool);
int64_t uses_length(const struct uses *uses);
struct uses uses_copy(const struct uses *uses);
void uses_free(struct uses *uses);

/* Keeps only what runs between two offsets from the start. */
void uses_cut(struct uses *uses, int64_t from, int64_t to);

/*
 * Turns durations that count parts of a second into whole seconds. A second that two stages share
 * holds the higher demand of the two.
 */
void uses_round(struct uses *uses, int64_t parts_a_second);

/* Makes them a second longer, so that they cover a start at any moment of their first second. */
void uses_widen(struct uses *uses);

/*
 * What `uses` hold from `start` on beyond what `others` hold from `others_start` on. The result
 * begins at `start`, and is empty if they hold no more at any time.
 */
struct uses uses_beyond(const struct uses *uses, int64_t start, const struct uses *others,
                        int64_t others_start);

/* `first`, and then `rest`. A resource that only one of them uses has demand 0 in the other. */
struct uses uses_join(const struct uses *first, const struct uses *rest);

#endif
