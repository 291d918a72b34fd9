/* The recipe of docs/solvers.md for changing matrices, in a Gauss-Newton SQP method that brings a
 * pendulum to rest:
 *
 *     minimize  ½ ‖z‖²,  where θⱼ₊₁ = θⱼ + h ωⱼ and ωⱼ₊₁ = ωⱼ + h (uⱼ − sin θⱼ).
 */
#include "factor.h"

#define H 0.2 /* the sample time */

enum { N = 10, NU = 1, NX = 2, NZ = NU + NX, VARIABLES = N * NZ + NX, ITERATIONS = 30 };

static const double START[NX] = {1, 0};
static const double B[] = {0, H}, Q[] = {1, 0, 0, 1}, R[] = {1};

static const double *state(const double *z, int j) { return z + j * NZ + (j < N ? NU : 0); }

/* Writes stage j's Jacobian A, and the defect that z leaves in the next stage. */
static void linearize(const double *z, int j, double *a, double *defect) {
    const double u = z[j * NZ], *x = state(z, j), *next = state(z, j + 1);
    a[0] = a[3] = 1;
    a[1] = -H * cos(x[0]);
    a[2] = H;
    defect[0] = x[0] + H * x[1] - next[0];
    defect[1] = x[1] + H * (u - sin(x[0])) - next[1];
}

static void iterate(hyh_riccati *fact, double *z) {
    const double *g = z; /* the gradient of ½ ‖z‖² */
    double e[(N + 1) * NX] = {START[0] - z[NU], START[1] - z[NU + 1]}, dz[VARIABLES];

    for (int j = 0; j < N; j++) {
        double a[NX * NX];
        linearize(z, j, a, e + (j + 1) * NX);
        hyh_stage stage = {.nu = NU, .nx = NX, .a = a, .b = B, .q = Q, .r = R};
        CHECK(hyh_riccati_set_stage(fact, j, &stage, NULL) == 0);
    }
    CHECK(hyh_riccati_update(fact, NULL, HYH_AUTO, NULL) == 0);
    CHECK(hyh_riccati_solve(fact, g, e, dz, NULL) == 0);

    for (int i = 0; i < VARIABLES; i++)
        z[i] += dz[i];
}

/* z must follow the pendulum, and by the adjoint equations no input may lower the cost. */
static void check_optimal(const double *z) {
    CHECK(agree(NX, state(z, 0), START));
    double adjoint[NX] = {state(z, N)[0], state(z, N)[1]};
    for (int j = N - 1; j >= 0; j--) {
        double a[NX * NX], defect[NX], slope = z[j * NZ] + H * adjoint[1];
        linearize(z, j, a, defect);
        CHECK(agree(3, (double[]){defect[0], defect[1], slope}, (double[3]){0}));
        double next[NX] = {adjoint[0], adjoint[1]};
        for (int i = 0; i < NX; i++)
            adjoint[i] = state(z, j)[i] + a[i * NX] * next[0] + a[i * NX + 1] * next[1];
    }
}

int main(void) {
    hyh_stage stages[N + 1];
    for (int j = 0; j <= N; j++)
        stages[j] = (hyh_stage){.nu = j < N ? NU : 0, .nx = NX, .q = Q, .r = R};
    hyh_riccati *fact = factor(N, stages, NULL);

    double z[VARIABLES] = {0};
    for (int k = 0; k < ITERATIONS; k++)
        iterate(fact, z);
    free(fact);
    check_optimal(z);
    return EXIT_SUCCESS;
}
