/* Memory for the library's arguments, laid out so that a stray access shows. For one thread at a time. */
#ifndef PLACEMENT_H
#define PLACEMENT_H

#include "system.h"

#include <stddef.h>

typedef enum {
    ON_HEAP,              /* in a block of the exact size, for memcheck */
    ON_PAGES,             /* on pages of its own, with room on both sides */
    AFTER_GUARD,          /* the first entry follows an inaccessible page */
    BEFORE_GUARD,         /* the last entry precedes one */
    COLUMNS_AFTER_GUARD,  /* the first entry of every column follows one */
    COLUMNS_BEFORE_GUARD, /* the last entry of every column precedes one */
    TRIANGLE_READ_ONLY,   /* the other triangle is on read-only pages, up to the diagonal */
    COLUMNS_FAR_APART     /* the leading dimension is INT_MAX, and only the columns are mapped */
} layout;

typedef struct {
    const char *name;
    layout layout;
    unsigned char filler; /* the byte in fresh memory, the padding and the other triangle */
    int shift;            /* ON_HEAP: entries past a 64-byte boundary */
    int padding;          /* ON_HEAP: entries between columns */
} placement;

/* Fillers that read the same way in both precisions. */
enum { FILL_ZERO = 0x00, FILL_MODERATE = 0x42, FILL_HUGE = 0x7f, FILL_NAN = 0xff };

/* The placement to begin with. It alone leaves work space uninitialized, so that memcheck follows it. */
extern const placement plain_heap;
/* Never calls the allocator, and allows `protect`. */
extern const placement plain_pages;

typedef enum { FULL, LOWER, UPPER } part;

/* Room for a column-major matrix. */
typedef struct {
    void *start;
    int ld;
    int padding; /* entries between columns that hold the filler and may be inspected */
} columns;

void use_placement(const placement *next);
unsigned char current_filler(void);

/* These give NULL for nothing, and memory that lasts until `release_memory`. */
void *place_bytes(size_t size, size_t alignment);
columns place_columns(int rows, int cols, size_t entry_size, part part);
void release_memory(void);

/* Memory for `work` or `fact`, which are promised to need no more than 8-byte alignment. */
void *place_work(size_t size);

/* Sets the access to memory from `place_bytes` under any layout but ON_HEAP. */
void protect(const void *start, size_t size, page_access access);

#endif
