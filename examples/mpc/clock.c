#define _POSIX_C_SOURCE 199309L

#include "clock.h"

#if defined(_WIN32)
#include <windows.h>

double now(void) {
    LARGE_INTEGER ticks, per_second;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&per_second);
    return (double)ticks.QuadPart / (double)per_second.QuadPart;
}

#elif defined(__unix__) || defined(__APPLE__)
#include <time.h>

double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

#else

/* On bare metal, a timer of the board goes here. */
double now(void) { return 0; }

#endif
