/* How both solvers report a failure. */
#ifndef FAILURE_H
#define FAILURE_H

#include <stdbool.h>
#include <stdio.h>

static inline bool fail(const char *why) {
    fprintf(stderr, "solver: %s\n", why);
    return false;
}

#endif
