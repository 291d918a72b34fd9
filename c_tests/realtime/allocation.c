/* No call allocates, not even the first, which chooses the instruction set. This program replaces the
 * allocator, for the libraries that it loads too, with one that counts its calls. */
#include "check.h"
#include "jobs.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)

static volatile long allocator_calls;

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

static void *counted(void *block) {
    allocator_calls++;
    return block;
}

void *malloc(size_t size) { return counted(__libc_malloc(size)); }

void *calloc(size_t count, size_t size) { return counted(__libc_calloc(count, size)); }

void *realloc(void *block, size_t size) { return counted(__libc_realloc(block, size)); }

void *memalign(size_t alignment, size_t size) { return counted(__libc_memalign(alignment, size)); }

void *aligned_alloc(size_t alignment, size_t size) { return memalign(alignment, size); }

int posix_memalign(void **block, size_t alignment, size_t size) {
    *block = memalign(alignment, size);
    return *block ? 0 : ENOMEM;
}

static void check_job(job job) {
    run_job(job, &plain_pages);
    CHECK_EQUAL(allocator_calls, 0);
}

static void counts_calls_from_a_shared_library(void) {
    char *(*volatile duplicate)(const char *) = strdup;
    free(duplicate("text"));
    CHECK_EQUAL(allocator_calls, 1);
}

int main(void) {
    allocator_calls = 0;
    check_job((job){HOUSEHOLDER, 9, 3, 2, ORDINARY, 0});
    require_requested_isa();
    CHECK(hyh_version() != NULL);
    for_each_job(8, check_job);
    for (int family = 0; family < FACTOR_FAMILIES; family++) {
        check_job((job){family, family == RICCATI ? 100 : 300, 40, 9, ORDINARY, 0});
        check_job((job){family, 9, 1500, 9, ORDINARY, 0});
    }
    for_each_qp_job(check_job);
    check_job((job){QP, 50, 20, 9, ORDINARY, 0});
    counts_calls_from_a_shared_library();
    return 0;
}

#else

int main(void) { skip("counting allocations needs glibc's own allocator"); }

#endif
