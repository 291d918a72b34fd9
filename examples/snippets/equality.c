/* The recipe of docs/solvers.md for an equality:
 *
 *     minimize    ½ u₀² + ½ u₁² + ½ x₁²,  where xⱼ₊₁ = xⱼ + uⱼ and x₀ = 1
 *     subject to  x₂ = 5.
 */
#include "factor.h"

enum { N = 2, VARIABLES = 5, LAST = 4 }; /* z = (u₀, x₀, u₁, x₁, x₂) */

int main(void) {
    const double one = 1, target = 5, e[N + 1] = {1};
    const int first_entry = 0;
    const hyh_stage stages[N + 1] = {
        {.nu = 1, .nx = 1, .a = &one, .b = &one, .r = &one},
        {.nu = 1, .nx = 1, .a = &one, .b = &one, .r = &one, .q = &one},
        {.nx = 1, .nb = 1, .idxb = &first_entry},
    };
    double g[VARIABLES] = {0}, z[VARIABLES] = {0}, dz[VARIABLES], rg[VARIABLES], re[N + 1];

    const double sigma = 1e6;
    hyh_riccati *fact = factor(N, stages, &sigma);
    double y = 0;
    for (int k = 0; k < 3; k++) {
        g[LAST] = y - sigma * target;
        CHECK(hyh_riccati_residual(fact, g, e, z, NULL, rg, re) == 0);
        CHECK(hyh_riccati_solve(fact, rg, re, dz, NULL) == 0);
        for (int i = 0; i < VARIABLES; i++)
            z[i] += dz[i];
        y += sigma * (z[LAST] - target);
    }
    free(fact);

    CHECK(agree(VARIABLES, z, (double[]){1, 1, 3, 2, 5}));
    CHECK(fabs(y + 3) < 1e-8); /* stationarity in u₁ reads u₁ + y = 0 */
    return EXIT_SUCCESS;
}
