/* The stack below the caller is painted, and the deepest byte that has changed afterwards gives the use. */
#include "stack_use.h"

#include "check.h"

#include <stdint.h>

enum { PAINT = 0xa5, AREA = 128 * 1024 };

static uintptr_t area;

static void paint(void) {
    volatile unsigned char bytes[AREA];
    for (size_t i = 0; i < AREA; i++) bytes[i] = PAINT;
    area = (uintptr_t)bytes;
}

size_t stack_use(void (*run)(void)) {
    /* Called through such pointers, neither is inlined, and both frames start at the same place. */
    void (*volatile calls[])(void) = {paint, run};
    volatile char top = 0;
    calls[0]();
    calls[1]();
    const volatile unsigned char *lowest = (const volatile unsigned char *)area;
    while (*lowest == PAINT) lowest++;
    return (uintptr_t)&top - (uintptr_t)lowest;
}
