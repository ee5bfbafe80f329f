/* Demand over time. Times are whole seconds, and every interval is half-open. */
#ifndef MODEL_STAGES_H
#define MODEL_STAGES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* These ranges are what keeps every sum of a few times or demands inside int64_t. */
#define DEMAND_MAX (INT64_C(1) << 53)
#define TIME_MAX INT64_C(253402300799) /* the end of the year 9999; also the longest job */
#define TIME_NEVER (INT64_C(1) << 62)  /* later than any time, yet safe to add a duration to */
#define NO_TIME INT64_C(-1)
#define WEIGHT_MIN 1e-6
#define WEIGHT_MAX 1e15

struct stage {
    int64_t duration;
    int64_t demand; /* 0 in a stage that does not use the resource */
};

/* Stages that run back to back. */
struct stages {
    struct stage *items;
    size_t count;
};

static inline int64_t min64(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t max64(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* For a dividend of at least 0 and a divisor of at least 1. */
static inline int64_t divide_up(int64_t dividend, int64_t divisor)
{
    return dividend / divisor + (dividend % divisor != 0);
}

int64_t stages_length(const struct stages *stages);
int64_t stages_peak(const struct stages *stages);
double stages_area(const struct stages *stages);

/* The stage that runs `offset` seconds after the start; `count` once all are over. */
size_t stages_index_at(const struct stages *stages, int64_t offset);

/* A new copy of what runs between two offsets from the start. */
struct stages stages_cut(const struct stages *stages, int64_t from, int64_t to);
struct stages stages_copy(const struct stages *stages);
void stages_append(struct stages *stages, struct stage stage);
void stages_free(struct stages *stages);

#endif
