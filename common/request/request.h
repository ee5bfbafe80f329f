/* A job as a client states it, in the protocol and in job files. */
#ifndef REQUEST_REQUEST_H
#define REQUEST_REQUEST_H

#include "common/base/words.h"
#include "common/request/shape.h"
#include "common/text/when.h"

#define DEFAULT_POOL "default"
#define DEFAULT_HORIZON (INT64_C(30) * 86400)
#define DEFAULT_PATHS 3
#define KEY_MAX_BYTES 255 /* and of a label */
#define KEEPALIVE_NONE INT64_C(-1)

/* Zeroed, it states nothing. It owns all that it points to. */
struct request {
    /* An option is a request that states some of these four, and takes the rest from its job. */
    char *pool;
    struct words pools;
    double weight;
    struct shape shape;

    char *key;
    char *label;
    struct when release;
    struct when deadline;
    struct when decide_by;
    int64_t keepalive; /* seconds, or KEEPALIVE_NONE if stated as "none" */
    struct request *options;
    size_t option_count;
    char *source;
    char *destination;
    int64_t paths;
};

struct request_rules {
    struct size_limits limits;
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

#endif
