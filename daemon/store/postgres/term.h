/* A daemon's latest term as leader. The writer's thread sets it, and any thread may read it. */
#ifndef POSTGRES_TERM_H
#define POSTGRES_TERM_H

#include <stdatomic.h>
#include <stdbool.h>

#include "common/base/clock.h"

#define NO_TOKEN INT64_C(-1) /* before a daemon's first term */

struct term {
    _Atomic int64_t token;
    _Atomic int64_t lease_end_ms; /* 0 once the daemon has given the term up */
};

/* Unlike the usual steady clock, this one runs on while the machine is suspended. */
static inline int64_t lease_clock_ms(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_BOOTTIME, &now);
    return timespec_ms(now);
}

static inline bool term_holds_lease(const struct term *term)
{
    return lease_clock_ms() < term->lease_end_ms;
}

#endif
