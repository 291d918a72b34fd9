/* The recipe of docs/solvers.md for regularizing the inputs alone, on a cost that is not convex. */
#include "check.h"

#include <hyh.h>

enum { N = 4, NU = 2, NX = 2, NZ = NU + NX, VARIABLES = N * NZ + NX, STATES = (N + 1) * NX };

static const double A[] = {1, 0, 1, 1}, B[] = {0.5, 1, 0.2, 0}, Q[] = {1, 0, 0, -2}, R[] = {1, 0.5, 0.5, -1};

static int factor_indefinite(const hyh_stage *stages, hyh_riccati **fact) {
    size_t size = hyh_riccati_size(N, stages);
    *fact = malloc(size);
    return hyh_riccati_factor_with(N, stages, NULL, 0, *fact, size, NULL, HYH_INDEFINITE);
}

/* fact must solve the problem that has R + mu I, and no bounds. */
static void check_regularized(const hyh_riccati *fact, double mu) {
    const double r[] = {R[0] + mu, R[1], R[2], R[3] + mu};
    hyh_stage stages[N + 1];
    for (int j = 0; j <= N; j++)
        stages[j] = (hyh_stage){.nu = j < N ? NU : 0, .nx = NX, .a = A, .b = B, .q = Q, .r = r};
    hyh_riccati *plain;
    CHECK(factor_indefinite(stages, &plain) == 0);

    const double e[STATES] = {1, -1};
    double g[VARIABLES], z[VARIABLES], lambda[STATES], plain_z[VARIABLES], plain_lambda[STATES];
    for (int i = 0; i < VARIABLES; i++)
        g[i] = sin(i);
    CHECK(hyh_riccati_solve(fact, g, e, z, lambda) == 0);
    CHECK(hyh_riccati_solve(plain, g, e, plain_z, plain_lambda) == 0);
    CHECK(agree(VARIABLES, z, plain_z) && agree(STATES, lambda, plain_lambda));
    free(plain);
}

int main(void) {
    const int inputs[NU] = {0, 1};
    hyh_stage stages[N + 1];
    for (int j = 0; j <= N; j++) {
        int nu = j < N ? NU : 0;
        stages[j] = (hyh_stage){.nu = nu, .nx = NX, .nb = nu, .idxb = inputs, .a = A, .b = B, .q = Q, .r = R};
    }

    hyh_riccati *fact;
    int info = factor_indefinite(stages, &fact);
    CHECK(info > 0);

    double mu = 0, sigma[N * NU];
    while (info > 0 && mu < 1e6) {
        mu = fmax(1e-3, 10 * mu);
        for (int i = 0; i < N * NU; i++)
            sigma[i] = mu;
        info = hyh_riccati_update(fact, sigma, HYH_AUTO, NULL);
    }

    CHECK(info == 0);
    check_regularized(fact, mu);
    free(fact);
    return EXIT_SUCCESS;
}
