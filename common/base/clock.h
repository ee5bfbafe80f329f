/* The real clocks, for the edges of a program. Logic takes the time as an argument. */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

#include <stdint.h>
#include <time.h>

static inline int64_t timespec_ms(struct timespec time)
{
    return (int64_t)time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

/* Unix time; it may step either way. */
int64_t clock_wall_ms(void);

/* Never steps; counted from an arbitrary moment. */
double clock_steady_seconds(void);

#endif
