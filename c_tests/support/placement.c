#include "placement.h"

#include "check.h"

#include <limits.h>
#include <stdint.h>
#include <string.h>

const placement plain_heap = {"on the heap", ON_HEAP, FILL_NAN, 0, 0};
const placement plain_pages = {"on mapped pages", ON_PAGES, FILL_NAN, 0, 0};

/* Bytes of room around mapped entries where guards are not the point, so that such tests also run under
 * emulators whose masked loads read a whole vector. */
enum { MARGIN = 256 };

static const placement *current = &plain_heap;

/* A fixed table, since the test that counts allocations must make none itself. */
static struct {
    void *start;
    size_t mapped_size; /* 0 for a heap block */
} blocks[8192];
static int block_count;

void use_placement(const placement *next) { current = next; }

unsigned char current_filler(void) { return current->filler; }

static void *remember(void *start, size_t mapped_size) {
    CHECK(block_count < COUNT(blocks));
    blocks[block_count].start = start;
    blocks[block_count++].mapped_size = mapped_size;
    return start;
}

void release_memory(void) {
    while (block_count > 0) {
        block_count--;
        if (blocks[block_count].mapped_size == 0) {
            free_aligned(blocks[block_count].start);
        } else {
            unmap_pages(blocks[block_count].start, blocks[block_count].mapped_size);
        }
    }
}

static size_t round_up(size_t size, size_t unit) { return (size + unit - 1) / unit * unit; }

void protect(const void *start, size_t size, page_access access) {
    size_t lead = (uintptr_t)start % page_size();
    protect_pages((char *)start - lead, lead + size, access);
}

static char *map(void *hint, size_t size, page_access access) {
    return remember(map_pages(hint, size, access), size);
}

static char *on_heap(size_t size, size_t alignment) {
    size_t shift = (size_t)current->shift * alignment;
    return (char *)remember(allocate_aligned(shift + size), 0) + shift;
}

static char *on_pages(void *hint, size_t lead, size_t size) {
    return memset(map(hint, lead + size + MARGIN, READ_WRITE) + lead, current->filler, size);
}

static size_t guarded_stride(size_t size) { return round_up(size, page_size()) + page_size(); }

/* The first of `count` runs of `size` bytes, `guarded_stride` apart, each flush against a guard page. */
static char *between_guards(int count, size_t size) {
    size_t stride = guarded_stride(size);
    char *first = map(NULL, page_size() + (size_t)count * stride, NO_ACCESS) + page_size();
    if (current->layout == BEFORE_GUARD || current->layout == COLUMNS_BEFORE_GUARD) {
        first += round_up(size, page_size()) - size;
    }
    for (int j = 0; j < count; j++) {
        protect(first + j * stride, size, READ_WRITE);
        memset(first + j * stride, current->filler, size);
    }
    return first;
}

void *place_bytes(size_t size, size_t alignment) {
    if (size == 0) return NULL;
    if (current->layout == ON_HEAP) return memset(on_heap(size, alignment), current->filler, size);
    if (current->layout == ON_PAGES || current->layout == COLUMNS_FAR_APART) {
        return on_pages(NULL, MARGIN, size);
    }
    return between_guards(1, round_up(size, alignment));
}

void *place_work(size_t size) { return current == &plain_heap ? on_heap(size, 8) : place_bytes(size, 8); }

/* With a leading dimension one short of whole pages, every diagonal entry falls on a page boundary. */
static columns with_read_only_triangle(int rows, int cols, size_t entry_size, part part) {
    size_t half = round_up((size_t)rows * entry_size, page_size());
    size_t size = 2 * half * (size_t)cols;
    char *region = memset(map(NULL, size, READ_WRITE), current->filler, size);
    for (size_t offset = part == LOWER ? 0 : half; offset < size; offset += 2 * half) {
        protect(region + offset, half, READ_ONLY);
    }
    return (columns){region + half - (part == LOWER ? 0 : entry_size), (int)(2 * half / entry_size) - 1, 0};
}

/* Maps column by column into a vacant part of the address space: reserving terabytes would stall an emulator.
 * Matrices interleave, each in a lane of its own. */
static columns far_apart(int rows, int cols, size_t entry_size) {
    const uint64_t vacant = UINT64_C(1) << 45, lane_width = UINT64_C(1) << 18;
    uint64_t first = vacant + (uint64_t)block_count * lane_width;
    size_t size = (size_t)rows * entry_size;
    for (int j = 0; j < cols; j++) {
        uint64_t column = first + (uint64_t)j * INT_MAX * entry_size;
        size_t lead = (size_t)((column - MARGIN) % mapping_unit()) + MARGIN;
        char *placed = on_pages((void *)(uintptr_t)(column - lead), lead, size);
        if ((uintptr_t)placed != column) skip("the address space has no room for such a matrix");
    }
    return (columns){(void *)(uintptr_t)first, INT_MAX, 0};
}

columns place_columns(int rows, int cols, size_t entry_size, part part) {
    if (rows == 0 || cols == 0) return (columns){NULL, 0, 0};
    layout layout = current->layout;
    if (layout == COLUMNS_AFTER_GUARD || layout == COLUMNS_BEFORE_GUARD) {
        size_t size = (size_t)rows * entry_size;
        return (columns){between_guards(cols, size), (int)(guarded_stride(size) / entry_size), 0};
    }
    if (layout == COLUMNS_FAR_APART) return far_apart(rows, cols, entry_size);
    if (layout == TRIANGLE_READ_ONLY && part != FULL) {
        return with_read_only_triangle(rows, cols, entry_size, part);
    }
    int ld = rows + current->padding;
    size_t entries = (size_t)(cols - 1) * (size_t)ld + (size_t)rows;
    return (columns){place_bytes(entries * entry_size, entry_size), ld, current->padding};
}
