#ifndef STACK_USE_H
#define STACK_USE_H

#include <stddef.h>

/* The bytes of stack that `run` takes, with its own frame. Up to 128 KiB can be measured. */
size_t stack_use(void (*run)(void));

#endif
