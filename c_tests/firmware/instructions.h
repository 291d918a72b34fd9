/* Counts instructions under QEMU, whose -icount makes the clock do so. */
#ifndef INSTRUCTIONS_H
#define INSTRUCTIONS_H

/* The millions of instructions that `run` takes. Skips the test if the clock does not count them. */
double million_instructions(void (*run)(void));

#endif
