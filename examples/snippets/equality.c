/* The recipe of docs/solvers.md for equalities, which fix the last state. */
#include "factor.h"

enum { MAX_HORIZON = 10, MAX_NX = 3, MAX_VARIABLES = (MAX_HORIZON + 1) * (1 + MAX_NX) };

static const double TOLERANCE = 1e-12, MAX_PENALTY = 1e14;
static const double ONE[] = {1};

typedef struct {
    int horizon, nx; /* there is one input, with R = 1 */
    const double *a, *b, *q;
    double start[MAX_NX], target[MAX_NX];
} Problem;

/* Writes z and the multipliers y, which hold zeros. False if the target is out of reach. */
static int reach_target(const Problem *problem, double *z, double *y) {
    const int horizon = problem->horizon, nx = problem->nx, last = horizon * (1 + nx), states[] = {0, 1, 2};
    hyh_stage stages[MAX_HORIZON + 1];
    for (int j = 0; j < horizon; j++)
        stages[j] = (hyh_stage){.nu = 1, .nx = nx, .a = problem->a, .b = problem->b, .q = problem->q, .r = ONE};
    stages[horizon] = (hyh_stage){.nx = nx, .nb = nx, .idxb = states, .q = problem->q};
    hyh_riccati *fact = factor(horizon, stages, NULL);
    const double *target = problem->target;
    double g[MAX_VARIABLES] = {0}, e[MAX_VARIABLES] = {0}, sigma[MAX_NX];
    double dz[MAX_VARIABLES], rg[MAX_VARIABLES], re[MAX_VARIABLES];
    memcpy(e, problem->start, nx * sizeof *e);

    double penalty = 1e6, violation = INFINITY;
    while (violation > TOLERANCE && penalty <= MAX_PENALTY) {
        for (int i = 0; i < nx; i++) {
            sigma[i] = penalty;
            g[last + i] = y[i] - penalty * target[i];
        }
        CHECK(hyh_riccati_update(fact, sigma, HYH_AUTO, NULL) == 0);
        CHECK(hyh_riccati_residual(fact, g, e, z, NULL, rg, re) == 0);
        CHECK(hyh_riccati_solve(fact, rg, re, dz, NULL) == 0);
        for (int i = 0; i < last + nx; i++)
            z[i] += dz[i];
        const double before = violation;
        violation = 0;
        for (int i = 0; i < nx; i++) {
            y[i] += penalty * (z[last + i] - target[i]);
            violation += fabs(z[last + i] - target[i]);
        }
        if (violation > 0.1 * before)
            penalty *= 100;
    }
    free(fact);
    return violation <= TOLERANCE;
}

static void check_first_input(Problem problem, double expected, double error) {
    double z[MAX_VARIABLES] = {0}, y[MAX_NX] = {0};
    CHECK(reach_target(&problem, z, y));
    CHECK(fabs(z[0] - expected) <= error);
    /* Stationarity in the last input reads u + Bᵀ(x + y) = 0, since Q = I. */
    const double *last_input = z + (problem.horizon - 1) * (1 + problem.nx), *x = last_input + 1 + problem.nx;
    double slope = *last_input;
    for (int i = 0; i < problem.nx; i++)
        slope += problem.b[i] * (x[i] + y[i]);
    CHECK(fabs(slope) <= 1e-6 * fabs(*last_input));
}

int main(void) {
    /* With x₀ = 1 and x₂ = 5, the cost is least where u₀ + (1 + u₀) = 4 − u₀. */
    check_first_input((Problem){2, 1, ONE, ONE, ONE, {1}, {5}}, 1, 10 * TOLERANCE);

    /* The first penalty is too weak for these two: an input with little effect, and a triple integrator that has
     * a tenth of a second to come to rest. */
    check_first_input((Problem){1, 1, ONE, (double[]){0.001}, ONE, {0.01}, {0}}, -10, TOLERANCE / 0.001);
    const double h = 0.01, a[] = {1, 0, 0, h, 1, 0, h * h / 2, h, 1}, b[] = {h * h * h / 6, h * h / 2, h};
    check_first_input((Problem){10, 3, a, b, (double[]){1, 0, 0, 0, 1, 0, 0, 0, 1}, {0.01}, {0}}, -454.559, 0.0005);

    const Problem without_input = {1, 1, ONE, NULL, ONE, {1}, {0}}, with_nan = {1, 1, ONE, ONE, ONE, {NAN}, {0}};
    CHECK(!reach_target(&without_input, (double[MAX_VARIABLES]){0}, (double[MAX_NX]){0}));
    CHECK(!reach_target(&with_nan, (double[MAX_VARIABLES]){0}, (double[MAX_NX]){0}));
    return EXIT_SUCCESS;
}
