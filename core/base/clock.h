/* The two clocks, in microseconds. */
#ifndef RANGED_CORE_BASE_CLOCK_H
#define RANGED_CORE_BASE_CLOCK_H

#include <stdint.h>
#include <time.h>

static inline int64_t clock_read(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

/* For durations and deadlines. */
static inline int64_t clock_steady(void)
{
    return clock_read(CLOCK_MONOTONIC);
}

/* Since 1970, in UTC. */
static inline int64_t clock_utc(void)
{
    return clock_read(CLOCK_REALTIME);
}

#endif
