#include "check.h"
#include "system.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

void *allocate_aligned(size_t size) {
    void *block = NULL;
    CHECK_EQUAL(posix_memalign(&block, 64, size), 0);
    return block;
}

void free_aligned(void *block) { free(block); }

static const int protections[] = {
    [NO_ACCESS] = PROT_NONE, [READ_ONLY] = PROT_READ, [READ_WRITE] = PROT_READ | PROT_WRITE};

size_t page_size(void) { return (size_t)sysconf(_SC_PAGESIZE); }

size_t mapping_unit(void) { return page_size(); }

void *map_pages(void *wanted, size_t size, page_access access) {
    void *start = mmap(wanted, size, protections[access], MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(start != MAP_FAILED);
    return start;
}

void protect_pages(void *start, size_t size, page_access access) {
    CHECK_EQUAL(mprotect(start, size, protections[access]), 0);
}

void unmap_pages(void *start, size_t size) { CHECK_EQUAL(munmap(start, size), 0); }

static void (*thread_body)(void *);

static void *start_thread(void *argument) {
    thread_body(argument);
    return NULL;
}

void run_in_threads(void (*run)(void *), void *const *arguments, int count) {
    pthread_t threads[MAX_THREADS];
    CHECK(count <= MAX_THREADS);
    thread_body = run;
    for (int i = 0; i < count; i++) {
        CHECK_EQUAL(pthread_create(&threads[i], NULL, start_thread, arguments[i]), 0);
    }
    for (int i = 0; i < count; i++) CHECK_EQUAL(pthread_join(threads[i], NULL), 0);
}

void set_variable(const char *name, const char *value) { CHECK_EQUAL(setenv(name, value, 1), 0); }
