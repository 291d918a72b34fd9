/* A call uses at most 64 KiB of stack at n = 2000, at m = 5000 and at nx = 300. */
#include "check.h"
#include "jobs.h"

int main(void) {
    require_requested_isa();
    check_stack_use((job){HOUSEHOLDER, 2000, 1, 3, ORDINARY, 0});
    check_stack_use((job){HOUSEHOLDER, 2000, 8, 3, ORDINARY, 0});
    check_stack_use((job){CHOL, 2000, 5, 2, ORDINARY, 0});
    check_stack_use((job){RICCATI, 300, 8, 20, ORDINARY, 0});
    check_stack_use((job){RICCATI, 300, 8, 20, SINGULAR, 0});
    check_stack_use((job){RICCATI, 5, 8, 300, ORDINARY, 2});
    check_stack_use((job){QP, 100, 40, 20, ORDINARY, 0});
    check_stack_use((job){QP, 100, 40, 20, SINGULAR, 0});
    for (int family = 0; family < FACTOR_FAMILIES; family++) {
        check_stack_use((job){family, 19, 5000, 3, ORDINARY, 0});
        check_stack_use((job){family, 5, 5000, 3, EXTREME, 3});
    }
    return 0;
}
