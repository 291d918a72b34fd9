#include "check.h"
#include "system.h"

#include <malloc.h>
#include <stdlib.h>

void *allocate_aligned(size_t size) {
    void *block = memalign(64, size);
    CHECK(block != NULL);
    return block;
}

void free_aligned(void *block) { free(block); }

static void need_a_system(void) { skip("this needs an operating system"); }

size_t page_size(void) {
    need_a_system();
    return 0;
}

size_t mapping_unit(void) { return page_size(); }

void *map_pages(void *wanted, size_t size, page_access access) {
    protect_pages(wanted, size, access);
    return NULL;
}

void protect_pages(void *start, size_t size, page_access access) {
    (void)start, (void)size, (void)access;
    need_a_system();
}

void unmap_pages(void *start, size_t size) { protect_pages(start, size, NO_ACCESS); }

void run_in_threads(void (*run)(void *), void *const *arguments, int count) {
    (void)run, (void)arguments, (void)count;
    need_a_system();
}

void set_variable(const char *name, const char *value) {
    (void)name, (void)value;
    need_a_system();
}
