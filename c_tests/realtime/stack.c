/* A call uses at most 64 KiB of stack, on every path. */
#include "check.h"
#include "jobs.h"

/* Buffers on the stack are fullest at some rank in between, and the slow paths add frames of their own. */
static void middling_ranks_on_every_path(void) {
    static const int ranks[] = {1, 2, 4, 16, 32, 64, 128, 256, 512};
    for (int r = 0; r < COUNT(ranks); r++) {
        for (int family = 0; family < FACTOR_FAMILIES; family++) {
            for (int data = 0; data < DATA_KINDS; data++) {
                check_stack_use((job){family, 26, ranks[r], 9, data, (r + data) % VARIANTS});
            }
        }
    }
}

int main(void) {
    require_requested_isa();
    for_each_job(16, check_stack_use);
    for_each_loading_job(check_stack_use);
    middling_ranks_on_every_path();
    for_each_qp_job(check_stack_use);
    /* The solver's frames lie above those of the factorization, which are deeper for large stages. */
    for (int data = 0; data < DATA_KINDS; data++) check_stack_use((job){QP, 26, 16, 9, data, 0});
    return 0;
}
