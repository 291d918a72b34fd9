#include "check.h"
#include "system.h"

#include <malloc.h>
#include <stdlib.h>
#include <windows.h>

void *allocate_aligned(size_t size) {
    void *block = _aligned_malloc(size, 64);
    CHECK(block != NULL);
    return block;
}

void free_aligned(void *block) { _aligned_free(block); }

static const DWORD protections[] = {
    [NO_ACCESS] = PAGE_NOACCESS, [READ_ONLY] = PAGE_READONLY, [READ_WRITE] = PAGE_READWRITE};

static SYSTEM_INFO system_info(void) {
    static SYSTEM_INFO info;
    if (info.dwPageSize == 0) GetSystemInfo(&info);
    return info;
}

size_t page_size(void) { return system_info().dwPageSize; }

size_t mapping_unit(void) { return system_info().dwAllocationGranularity; }

void *map_pages(void *wanted, size_t size, page_access access) {
    void *start = VirtualAlloc(wanted, size, MEM_RESERVE | MEM_COMMIT, protections[access]);
    if (!start) start = VirtualAlloc(NULL, size, MEM_RESERVE | MEM_COMMIT, protections[access]);
    CHECK(start != NULL);
    return start;
}

void protect_pages(void *start, size_t size, page_access access) {
    DWORD before;
    CHECK(VirtualProtect(start, size, protections[access], &before));
}

void unmap_pages(void *start, size_t size) {
    (void)size;
    CHECK(VirtualFree(start, 0, MEM_RELEASE));
}

static void (*thread_body)(void *);

static DWORD WINAPI start_thread(void *argument) {
    thread_body(argument);
    return 0;
}

void run_in_threads(void (*run)(void *), void *const *arguments, int count) {
    HANDLE threads[MAX_THREADS];
    CHECK(count <= MAX_THREADS);
    thread_body = run;
    for (int i = 0; i < count; i++) {
        threads[i] = CreateThread(NULL, 0, start_thread, arguments[i], 0, NULL);
        CHECK(threads[i] != NULL);
    }
    for (int i = 0; i < count; i++) {
        CHECK(WaitForSingleObject(threads[i], INFINITE) == WAIT_OBJECT_0);
        CHECK(CloseHandle(threads[i]));
    }
}

void set_variable(const char *name, const char *value) { CHECK_EQUAL(_putenv_s(name, value), 0); }
