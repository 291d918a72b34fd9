#include "instructions.h"

#include "check.h"

#include <math.h>
#include <stdint.h>

/* SysTick counts down from 2^24, on the processor's clock. */
static uint32_t ticks_of(void (*run)(void)) {
    enum { CONTROL, RELOAD, VALUE, ENABLE_ON_PROCESSOR_CLOCK = 5, MASK = 0xffffff };
    volatile uint32_t *systick = (volatile uint32_t *)0xE000E010;
    systick[RELOAD] = MASK;
    systick[CONTROL] = ENABLE_ON_PROCESSOR_CLOCK;
    uint32_t start = systick[VALUE];
    run();
    return (start - systick[VALUE]) & MASK;
}

static void run_a_million_instructions(void) {
    uint32_t turns = 500000;
    __asm__ volatile(".syntax unified\n 1: subs %0, #1\n bne 1b" : "+l"(turns) : : "cc");
}

double million_instructions(void (*run)(void)) {
    double million = ticks_of(run_a_million_instructions);
    for (int i = 0; i < 3; i++) {
        double again = ticks_of(run_a_million_instructions);
        if (fabs(again - million) > 1) skip("the clock does not count instructions");
    }
    return ticks_of(run) / million;
}
