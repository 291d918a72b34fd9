/* The only place that asks the system for the time. */
#ifndef CLOCK_H
#define CLOCK_H

#include <time.h>

typedef struct timespec Instant;

static inline Instant now(void) {
    Instant time;
    timespec_get(&time, TIME_UTC);
    return time;
}

static inline double seconds_since(Instant start) {
    Instant end = now();
    return (double)(end.tv_sec - start.tv_sec) + 1e-9 * (double)(end.tv_nsec - start.tv_nsec);
}

#endif
