/* What an MPS2 board runs before newlib's own start-up code. */
#include <stdint.h>
#include <unistd.h>

void _start(void);

enum { FAULT_STATUS = 99 };

static void on_reset(void) {
    /* The FPU is coprocessors 10 and 11, and is off until both are given full access. */
    volatile uint32_t *coprocessor_access = (volatile uint32_t *)0xE000ED88;
    *coprocessor_access |= UINT32_C(0xF) << 20;
    __asm__ volatile("dsb\n isb");
    _start();
}

static void on_fault(void) { _exit(FAULT_STATUS); }

__attribute__((section(".vectors"))) const struct {
    uintptr_t stack_top;
    void (*reset)(void);
    void (*faults[5])(void);
} vector_table = {0x20400000, on_reset, {on_fault, on_fault, on_fault, on_fault, on_fault}};
