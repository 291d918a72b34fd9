/* Checks that the library is the header's, and that it gets a known update and a known MPC problem right. */
#include <hyh.h>
#include <stdio.h>
#include <string.h>

static int is_near(double value, double expected, double tolerance) {
    return value > expected - tolerance && value < expected + tolerance;
}

/* With a = (4, -7), the factor [3 0; 1 12] becomes [5 0; -5 13]. */
static int updates(void) {
    double l[] = {3, 1, 0, 12}, a[] = {4, -7};
    int info = hyh_update(2, 2, 1, l, 2, a, 2, NULL, NULL);
    printf("update: info %d, [%g 0; %g %g]\n", info, l[0], l[1], l[3]);
    return info == 0 && is_near(l[0], 5, 1e-13) && is_near(l[1], -5, 1e-13) && is_near(l[3], 13, 1e-13);
}

/* x+ = x + u with unit weights, |u| <= 1 and x0 = 2.5. The first input is at its limit, and the second halves the state. */
static int controls(void) {
    static double memory[1 << 15];
    const double one = 1, e[] = {2.5, 0, 0}, lower[] = {-1, -1}, upper[] = {1, 1};
    const int input = 0;
    const hyh_stage stage = {.nu = 1, .nx = 1, .nb = 1, .a = &one, .b = &one, .q = &one, .r = &one, .idxb = &input};
    const hyh_stage stages[] = {stage, stage, {.nx = 1, .q = &one}};
    hyh_qp *qp = (hyh_qp *)memory;
    double z[5] = {0}, y[2];
    int info = hyh_qp_setup(2, stages, qp, sizeof memory, NULL);
    if (info == 0) info = hyh_qp_solve(qp, NULL, e, lower, upper, HYH_COLD, z, NULL, y, NULL);
    printf("MPC: info %d, u = (%g, %g)\n", info, z[0], z[2]);
    return info == 0 && is_near(z[0], -1, 1e-6) && is_near(z[2], -0.75, 1e-6);
}

int main(void) {
    char version[32];
    sprintf(version, "%d.%d.%d", HYH_VERSION_MAJOR, HYH_VERSION_MINOR, HYH_VERSION_PATCH);
    printf("hyh %s, header %s\n", hyh_version(), version);
    return strcmp(hyh_version(), version) == 0 && updates() && controls() ? 0 : 1;
}
