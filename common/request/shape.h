/* How much a request asks for, and for how long: either stages, or a volume. */
#ifndef REQUEST_SHAPE_H
#define REQUEST_SHAPE_H

#include "common/json/json_read.h"
#include "common/json/json_write.h"
#include "common/model/terms.h"

/* Zeroed, it states nothing. */
struct shape {
    /* The demands that are plain numbers. A stage whose demand is an object has 0 here. */
    struct stages stages;
    struct uses by_pool; /* the demands that name their pools, in stages of the same durations */
    int64_t volume;      /* demand times seconds */
    int64_t max_demand;
};

/* In both, 0 means no limit. */
struct size_limits {
    size_t max_stages;
    size_t max_size; /* as options_size counts; a job of max_stages in one pool always passes */
};

/* Fails with ERROR_TOO_LARGE. */
bool size_check(size_t size, const struct size_limits *limits, struct error *error);

/*
 * Reads whichever of "stages", "volume" and "max_demand" the object has. Stages may last fractions
 * of seconds: each second then holds its peak demand. The caller frees the shape, even on failure.
 */
bool shape_read(json_object *object, const struct size_limits *limits, struct shape *shape,
                struct error *error);
void shape_write(struct json_writer *writer, const struct shape *shape);
bool shape_is_stated(const struct shape *shape);

/* Fails unless it has stages, or both halves of a volume. */
bool shape_check_whole(const struct shape *shape, struct error *error);

/* `own`, with what it leaves out taken from `inherited`. The result borrows from both. */
struct shape shape_inherit(const struct shape *own, const struct shape *inherited);
void shape_free(struct shape *shape);

/* Writes a member that holds an array of {"duration", "demand"}. */
void stages_write(struct json_writer *writer, const char *name, const struct stages *stages);

#endif
