/* An array of the caller's, handed out from its start, so that the solver needs no heap. */
#ifndef ARENA_H
#define ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

typedef struct {
    double *next;
    size_t words_left;
    bool is_short; /* set once a request has failed, so that one check serves a series */
} Arena;

#define ARENA_OF(array) ((Arena){array, sizeof(array) / sizeof(double), false})

/* Zeroed room for `count` things of that size, aligned like a double; or NULL. */
static inline void *take(Arena *arena, int count, size_t size) {
    size_t words = ((size_t)count * size + sizeof(double) - 1) / sizeof(double);
    if (words > arena->words_left) {
        arena->is_short = true;
        return NULL;
    }
    void *room = memset(arena->next, 0, words * sizeof(double));
    arena->next += words;
    arena->words_left -= words;
    return room;
}

#endif
