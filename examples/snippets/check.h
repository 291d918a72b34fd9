/* Checks that end the program, whether or not NDEBUG is defined. */
#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)

static inline void check(int holds, const char *condition, const char *file, int line) {
    if (!holds) {
        fprintf(stderr, "%s:%d: failed: %s\n", file, line, condition);
        exit(EXIT_FAILURE);
    }
}

/* Whether x and y agree to rounding, for data of order 1. */
static inline int agree(int n, const double *x, const double *y) {
    for (int i = 0; i < n; i++)
        if (!(fabs(x[i] - y[i]) <= 1e-12 * (1 + fabs(y[i]))))
            return 0;
    return 1;
}

#endif
