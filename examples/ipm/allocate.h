#ifndef ALLOCATE_H
#define ALLOCATE_H

#include <stdbool.h>
#include <stdlib.h>

/* Zeroed memory. Clears *ok if there is none, so that one check serves a series of calls. */
static inline void *allocate(int count, size_t size, bool *ok) {
    void *memory = calloc(count > 0 ? (size_t)count : 1, size);
    *ok = *ok && memory;
    return memory;
}

#endif
