/* A job as a client states it, in the protocol and in job files. */
#ifndef REQUEST_REQUEST_H
#define REQUEST_REQUEST_H

#include "common/json/json_read.h"
#include "common/json/json_write.h"
#include "common/model/stages.h"
#include "common/text/when.h"

#define DEFAULT_POOL "default"
#define DEFAULT_HORIZON (INT64_C(30) * 86400)
#define KEY_MAX_BYTES 255

/* Zeroed, it states nothing. It owns its strings and stages. */
struct request {
    char *key;
    char *pool;
    struct when release;
    struct when deadline;
    struct when decide_by;
    double weight; /* 0 if not stated */
    struct shape shape;
};

struct request_rules {
    size_t max_stages;              /* 0 for no limit */
    bool partial;                   /* as in `modify`: the shape may be missing or half given */
    const char *const *also_allows; /* fields that the caller reads itself; NULL-ended, or NULL */
};

/* On failure the error names the field, and there is nothing to free. */
bool request_read(json_object *object, const struct request_rules *rules, struct request *request,
                  struct error *error);

/* Writes the stated fields into an object that is open, so that request_read reads the same. */
void request_write(struct json_writer *writer, const struct request *request);
void request_free(struct request *request);

/*
 * The release, rounded up (now, if not stated), and the deadline, rounded down (TIME_NEVER, if
 * not stated). If both are relative they count from the same whole second, so that rounding does
 * not shorten the time between them.
 */
void request_times(const struct request *request, int64_t now_ms, int64_t *release,
                   int64_t *deadline);

/* Writes a member that holds an array of {"duration", "demand"}. */
void stages_write(struct json_writer *writer, const char *name, const struct stages *stages);

/* Reads such an array. Fractions of seconds are allowed: each second holds its peak demand. */
bool stages_read(json_object *array, size_t max_stages, struct stages *stages, struct error *error);

#endif
