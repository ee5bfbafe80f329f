#include "common/base/clock.h"

#include <stdlib.h>

static struct timespec read_clock(clockid_t clock)
{
    struct timespec time;
    if (clock_gettime(clock, &time) != 0)
        abort();
    return time;
}

int64_t clock_wall_ms(void)
{
    return timespec_ms(read_clock(CLOCK_REALTIME));
}

double clock_steady_seconds(void)
{
    struct timespec time = read_clock(CLOCK_MONOTONIC);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}
