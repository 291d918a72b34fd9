/* The recipe of docs/solvers.md for the control law u = K x + k, for a point that is drawn toward
 * the position 1. */
#include "factor.h"

enum { N = 3, NU = 2, NX = 2, NZ = NU + NX, VARIABLES = N * NZ + NX };

static const double A[] = {1, 0, 1, 1}, B[] = {0.5, 1, 0.2, 0}, IDENTITY[] = {1, 0, 0, 1};

/* The law that one solution z gives for stage j must also give the input of any other. */
static void check_law(const hyh_riccati *fact, int j, const double *z, const double *other) {
    const double *u = z + j * NZ, *x = u + NU;
    double gain[NU * NX], k[NU];
    CHECK(hyh_riccati_get_gain(fact, j, gain, NU) == 0);
    for (int i = 0; i < NU; i++) {
        k[i] = u[i];
        for (int c = 0; c < NX; c++)
            k[i] -= gain[i + c * NU] * x[c];
    }

    const double *other_u = other + j * NZ, *other_x = other_u + NU;
    for (int i = 0; i < NU; i++) {
        double input = gain[i] * other_x[0] + gain[i + NU] * other_x[1] + k[i];
        CHECK(agree(1, &input, &other_u[i]));
    }
}

int main(void) {
    hyh_stage stages[N + 1];
    double g[VARIABLES] = {0};
    for (int j = 0; j <= N; j++) {
        int nu = j < N ? NU : 0;
        stages[j] = (hyh_stage){.nu = nu, .nx = NX, .a = A, .b = B, .q = IDENTITY, .r = IDENTITY};
        g[j * NZ + nu] = -1;
    }
    hyh_riccati *fact = factor(N, stages, NULL);

    const double start[(N + 1) * NX] = {3, -1}, other_start[(N + 1) * NX] = {-2, 4};
    double z[VARIABLES], other[VARIABLES];
    CHECK(hyh_riccati_solve(fact, g, start, z, NULL) == 0);
    CHECK(hyh_riccati_solve(fact, g, other_start, other, NULL) == 0);
    for (int j = 0; j < N; j++)
        check_law(fact, j, z, other);
    free(fact);
    return EXIT_SUCCESS;
}
