/* Calls leave the rounding and flush modes as they found them, whichever those are. */
#include "check.h"
#include "jobs.h"

#include <fenv.h>

#if defined(__x86_64__)
#include <xmmintrin.h>

/* MXCSR without its six exception flags, which a call may raise. */
static uint64_t control_bits(void) { return _mm_getcsr() & ~0x3fu; }
static void set_control_bits(uint64_t bits) { _mm_setcsr((unsigned)bits); }
/* Flush to zero, denormals are zero, and both. */
static const uint64_t flush_modes[] = {0, 0x8000, 0x0040, 0x8040};

#elif defined(__aarch64__)

static uint64_t control_bits(void) {
    uint64_t bits;
    __asm__ volatile("mrs %0, fpcr" : "=r"(bits));
    return bits;
}
static void set_control_bits(uint64_t bits) { __asm__ volatile("msr fpcr, %0" : : "r"(bits)); }
static const uint64_t flush_modes[] = {0, 1 << 24};

#else

/* Standard C knows only the rounding mode. */
static uint64_t control_bits(void) { return 0; }
static void set_control_bits(uint64_t bits) { (void)bits; }
static const uint64_t flush_modes[] = {0};

#endif

static void check_job(job job) {
    int rounding = fegetround();
    uint64_t control = control_bits();
    run_job(job, &plain_heap);
    CHECK_EQUAL(fegetround(), rounding);
    CHECK_EQUAL((long)control_bits(), (long)control);
}

static void check_every_path(void) {
    static const int ranks[] = {1, 2, 7};
    for (int family = 0; family < FACTOR_FAMILIES; family++) {
        for (int data = 0; data < DATA_KINDS; data++) {
            for (int r = 0; r < COUNT(ranks); r++) check_job((job){family, 13, ranks[r], 3, data, r});
        }
    }
    for (int data = 0; data < DATA_KINDS; data++) check_job((job){QP, 4, 1, 2, data, 0});
}

int main(void) {
    static const int rounding_modes[] = {FE_TONEAREST, FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
    require_requested_isa();
    uint64_t initial = control_bits();
    for (int f = 0; f < COUNT(flush_modes); f++) {
        for (int r = 0; r < COUNT(rounding_modes); r++) {
            set_control_bits(initial | flush_modes[f]);
            CHECK_EQUAL(fesetround(rounding_modes[r]), 0);
            check_every_path();
        }
    }
    return 0;
}
