/* The recipe of docs/solvers.md for iterative refinement:
 *
 *     minimize  ½ u² + ½ x₁² + ½ σ x₁²,  where x₁ = x₀ + u and x₀ = 1.
 */
#include "factor.h"

enum { VARIABLES = 3, STATES = 2 }; /* z = (u, x₀, x₁) */

int main(void) {
    const double one = 1, sigma = 1e6, g[VARIABLES] = {0}, e[STATES] = {1};
    const int first_entry = 0;
    const hyh_stage stages[] = {{.nu = 1, .nx = 1, .a = &one, .b = &one, .r = &one},
                                {.nx = 1, .nb = 1, .idxb = &first_entry, .q = &one}};
    hyh_riccati *fact = factor(1, stages, &sigma);
    double z[VARIABLES], lambda[STATES], rg[VARIABLES], re[STATES], dlambda[STATES];
    CHECK(hyh_riccati_solve(fact, g, e, z, lambda) == 0);

    /* These stand for rounding errors, whose size would depend on the machine. */
    z[0] += 1e-6;
    z[2] -= 1e-9;
    lambda[1] += 1e-6;

    double *dz = rg; /* a solve may overwrite its gradient */
    CHECK(hyh_riccati_residual(fact, g, e, z, lambda, rg, re) == 0);
    CHECK(hyh_riccati_solve(fact, rg, re, dz, dlambda) == 0);
    for (int i = 0; i < VARIABLES; i++)
        z[i] += dz[i];
    for (int i = 0; i < STATES; i++)
        lambda[i] += dlambda[i];
    free(fact);

    const double x1 = 1 / (2 + sigma);
    CHECK(agree(VARIABLES, z, (double[]){x1 - 1, 1, x1}));
    CHECK(agree(STATES, lambda, (double[]){1 - x1, 1 - x1}));
    return EXIT_SUCCESS;
}
