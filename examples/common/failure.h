/* How both solvers report a failure, a lack of memory included. */
#ifndef FAILURE_H
#define FAILURE_H

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static inline bool fail(const char *why) {
    fprintf(stderr, "solver: %s\n", why);
    return false;
}

/* Zeroed memory. Clears *ok if there is none, so that one check serves a series of calls. */
static inline void *allocate(int count, size_t size, bool *ok) {
    void *memory = calloc(count > 0 ? (size_t)count : 1, size);
    *ok = *ok && memory;
    return memory;
}

#endif
