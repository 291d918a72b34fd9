/* The library takes the instruction set that HYH_ISA names if the CPU has it, else the best, and keeps it.
 * The other tests are skipped on the word of hyh_isa(), so this one asks the CPU itself. */
#include "check.h"
#include "system.h"

#include <hyh.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#if defined(_MSC_VER)
#include <windows.h>
#endif

static bool cpu_has(const char *isa) {
    if (!strstr(BUILT_INSTRUCTION_SETS, isa)) return false;
#if defined(_MSC_VER) && defined(_M_X64)
    /* clang-cl has GCC's builtin too, but links no library for it. */
    if (strcmp(isa, "avx2") == 0) return IsProcessorFeaturePresent(PF_AVX2_INSTRUCTIONS_AVAILABLE);
    if (strcmp(isa, "avx512") == 0) return IsProcessorFeaturePresent(PF_AVX512F_INSTRUCTIONS_AVAILABLE);
#elif defined(__x86_64__)
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (strcmp(isa, "avx2") == 0) return avx2;
    if (strcmp(isa, "avx512") == 0) {
        return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl");
    }
#elif defined(__aarch64__) || defined(_M_ARM64)
    if (strcmp(isa, "neon") == 0) return true;
#endif
    return strcmp(isa, "portable") == 0;
}

static const char *expected_isa(const char *requested) {
    static const char *const best_first[] = {"avx512", "avx2", "neon", "portable"};
    if (requested && cpu_has(requested)) return requested;
    int i = 0;
    while (!cpu_has(best_first[i])) i++;
    return best_first[i];
}

int main(void) {
    const char *expected = expected_isa(getenv("HYH_ISA")), *chosen = hyh_isa();
    if (strcmp(chosen, expected) != 0) FAIL("hyh_isa() is %s, not %s", chosen, expected);

    set_variable("HYH_ISA", strcmp(chosen, "portable") == 0 ? expected_isa(NULL) : "portable");
    CHECK(strcmp(hyh_isa(), chosen) == 0);
    return 0;
}
