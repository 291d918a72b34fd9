/* The recipe of docs/solvers.md for inertia correction. With x₁ = x₀ + u, the cost ½ u² − 3/2 x₁² has the curvature
 * −2 + σ + 2 shift in u, for a penalty σ on u. */
#include "check.h"

#include <hyh.h>

static const double MIN_SHIFT = 1e-10, MAX_SHIFT = 1e10, GROWTH = 4;

static double last_shift;

/* Returns the shift that it has needed. */
static double update(hyh_riccati *fact, const double *sigma) {
    double shift = 0;
    int info;
    for (;;) {
        CHECK(hyh_riccati_set_shift(fact, shift) == 0);
        info = hyh_riccati_update(fact, sigma, HYH_AUTO, NULL);
        if (info <= 0 || shift > MAX_SHIFT)
            break;
        shift = last_shift = shift > 0 ? shift * GROWTH : fmax(MIN_SHIFT, last_shift / GROWTH);
    }
    CHECK(info == 0);
    return shift;
}

static void check_step(hyh_riccati *fact, double sigma) {
    const double shift = update(fact, &sigma), least = fmax(0, 1 - sigma / 2);
    CHECK(shift >= least && shift <= GROWTH * least);
    double z[3];
    CHECK(hyh_riccati_solve(fact, NULL, (double[]){1, 0}, z, NULL) == 0);
    CHECK(agree(1, z, (double[]){(3 - shift) / (sigma + 2 * shift - 2)}));
}

int main(void) {
    enum { N = 1 };
    const double one = 1, concave = -3;
    const int input = 0;
    const hyh_stage stages[] = {{.nu = 1, .nx = 1, .nb = 1, .idxb = &input, .a = &one, .b = &one, .r = &one},
                                {.nx = 1, .q = &concave}};
    size_t size = hyh_riccati_size(N, stages);
    hyh_riccati *fact = malloc(size);
    hyh_report report;
    CHECK(hyh_riccati_factor_with(N, stages, NULL, 0, fact, size, &report, HYH_INDEFINITE) >= 0);
    CHECK(strstr(report.message, "not positive definite") != NULL);

    check_step(fact, 0);
    check_step(fact, 5);
    check_step(fact, 1.5);
    free(fact);
    return EXIT_SUCCESS;
}
