/* Index arithmetic does not overflow: every matrix has the leading dimension INT_MAX. */
#include "check.h"
#include "jobs.h"

int main(void) {
    static const placement far_apart = {"leading dimension INT_MAX", COLUMNS_FAR_APART, FILL_NAN, 0, 0};
    static const job jobs[] = {
        {HOUSEHOLDER, 19, 1, 5, ORDINARY, 0}, {HOUSEHOLDER, 19, 2, 0, ORDINARY, 1},
        {HOUSEHOLDER, 35, 9, 50, ORDINARY, 2}, {HOUSEHOLDER, 9, 5, 3, EXTREME, 3},
        {HOUSEHOLDER, 9, 5, 3, SINGULAR, 0},  {CHOL, 19, 1, 1, ORDINARY, 0},
        {CHOL, 35, 6, 5, ORDINARY, 1},        {CHOL, 35, 6, 5, ORDINARY, 2},
        {CHOL, 19, 2, 1, ORDINARY, 3},        {CHOL, 19, 5, 1, INDEFINITE, 0},
        {CHOL, 19, 5, 1, INDEFINITE, 3},      {RICCATI, 18, 5, 3, ORDINARY, 0},
        {RICCATI, 18, 5, 3, ORDINARY, 1},     {RICCATI, 30, 2, 6, ORDINARY, LOADING},
        {RICCATI, 30, 2, 6, ORDINARY, LOADING | 1},
        {QP, 9, 3, 5, ORDINARY, 0},           {QP, 9, 3, 5, ORDINARY, 1},
    };
    require_requested_isa();
    for (int i = 0; i < COUNT(jobs); i++) check_placements(jobs[i], &far_apart, 1);
    return 0;
}
