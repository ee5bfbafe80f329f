#include "common/clock.h"

#include <stdlib.h>
#include <time.h>

static struct timespec read_clock(clockid_t clock)
{
    struct timespec time;
    if (clock_gettime(clock, &time) != 0)
        abort();
    return time;
}

int64_t clock_wall_ms(void)
{
    struct timespec time = read_clock(CLOCK_REALTIME);
    return (int64_t)time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

double clock_steady_seconds(void)
{
    struct timespec time = read_clock(CLOCK_MONOTONIC);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}
