/* What the tests need of an operating system: posix.c, windows.c or bare_metal.c. On bare metal, a test that asks for
 * pages or threads is skipped. */
#ifndef SYSTEM_H
#define SYSTEM_H

#include <stddef.h>

/* A heap block that starts on a cache line. */
void *allocate_aligned(size_t size);
void free_aligned(void *block);

typedef enum { NO_ACCESS, READ_ONLY, READ_WRITE } page_access;

size_t page_size(void);
/* Pages can be mapped at a multiple of this. */
size_t mapping_unit(void);
/* At the address `wanted` if that is not NULL and is vacant, and otherwise anywhere. */
void *map_pages(void *wanted, size_t size, page_access access);
void protect_pages(void *start, size_t size, page_access access);
void unmap_pages(void *start, size_t size);

/* Runs `run` on each of `count` arguments, all at the same time, and waits for them. */
enum { MAX_THREADS = 8 };
void run_in_threads(void (*run)(void *), void *const *arguments, int count);

void set_variable(const char *name, const char *value);

#endif
