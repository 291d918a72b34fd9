/* The header needs no other, and compiles without warnings as C99 and as C++11. That holds after <complex.h>
 * too, which takes the names `I` and `complex`. Its version is the library's. */
#ifdef AFTER_COMPLEX
#include <complex.h>
#endif

#include <hyh.h>
/* Again, for the include guard. */
#include <hyh.h>

#include <stdio.h>
#include <string.h>

#if HYH_AUTO != 0 || HYH_LOW_RANK != 1 || HYH_REFACTOR != 2
#error "the methods' numbers are part of the interface"
#endif

#if HYH_INDEFINITE != 1 || HYH_SQUARE_ROOT != 2
#error "the flags' numbers are part of the interface"
#endif

#if HYH_COLD != 0 || HYH_WARM != 1 || HYH_SHIFTED != 2
#error "the starts' numbers are part of the interface"
#endif

#if HYH_INFEASIBLE != 1 || HYH_UNBOUNDED != 2 || HYH_STEP_LIMIT != 3 || HYH_BREAKDOWN != 4
#error "the results' numbers are part of the interface"
#endif

int main(void) {
    char version[32];
    snprintf(version, sizeof version, "%d.%d.%d", HYH_VERSION_MAJOR, HYH_VERSION_MINOR, HYH_VERSION_PATCH);
    printf("header %s, library %s\n", version, hyh_version());
    return strcmp(version, hyh_version()) != 0;
}
