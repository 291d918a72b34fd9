/* The plant and the controller that docs/mpc.md builds, and that most of its recipes start from. */
#ifndef CART_H
#define CART_H

#include "factor.h"

#define H 0.2 /* the sample time */

enum { N = 20, NU = 1, NX = 2, NZ = NU + NX, NB = 2 };
enum { VARIABLES = (N + 1) * NZ, STATES = (N + 1) * NX, ROWS = (N + 1) * NB };

static const double A[] = {1, 0, H, 1}, B[] = {H * H / 2, H}; /* by columns */
static const double Q[] = {10, 0, 0, 1}, R[] = {1};
static const int BOUNDED[NB] = {0, 2}; /* of (force, position, speed) */

static inline void find_terminal_weight(double *p) {
    enum { LONG = 200 };
    static hyh_stage stages[LONG + 1];
    for (int j = 0; j <= LONG; j++)
        stages[j] = (hyh_stage){.nu = NU, .nx = NX, .a = A, .b = B, .q = Q, .r = R};
    hyh_riccati *fact = factor(LONG, stages, NULL);
    CHECK(hyh_riccati_get_cost_to_go(fact, 0, p, NX) == 0);
    free(fact);
}

static inline void describe_stages(hyh_stage *stages, const double *p) {
    for (int j = 0; j <= N; j++)
        stages[j] = (hyh_stage){.nu = NU, .nx = NX, .nb = NB, .idxb = BOUNDED,
                                .a = A, .b = B, .q = j < N ? Q : p, .r = R};
}

static inline void set_limits(double *lower, double *upper) {
    for (int j = 0; j <= N; j++) {
        upper[j * NB] = 1;
        upper[j * NB + 1] = j > 0 ? 0.5 : INFINITY;
    }
    for (int i = 0; i < ROWS; i++)
        lower[i] = -upper[i];
}

/* The caller frees it. */
static inline hyh_qp *new_solver(const hyh_stage *stages) {
    size_t size = hyh_qp_size(N, stages);
    hyh_qp *qp = malloc(size);
    CHECK(hyh_qp_setup(N, stages, qp, size, NULL) == 0);
    return qp;
}

/* All of the above, with the terminal weight in p. */
static inline hyh_qp *new_controller(double *p, double *lower, double *upper) {
    hyh_stage stages[N + 1];
    find_terminal_weight(p);
    describe_stages(stages, p);
    set_limits(lower, upper);
    return new_solver(stages);
}

/* The rest is for the checks, and does not use hyh. */

static inline void advance(double *x, double force) {
    x[0] += H * x[1] + H * H / 2 * force;
    x[1] += H * force;
}

static inline double half_square(const double *weight, const double *x) {
    return (weight[0] * x[0] * x[0] + 2 * weight[1] * x[0] * x[1] + weight[3] * x[1] * x[1]) / 2;
}

/* The controller's cost and rows for the forces in z, from the state x, which ends as the last stage's. */
static inline double simulate(const double *z, const double *p, double *x, double *rows) {
    double cost = 0;
    for (int j = 0; j <= N; j++) {
        const double force = z[j * NZ];
        cost += half_square(j < N ? Q : p, x) + R[0] * force * force / 2;
        rows[j * NB] = force;
        rows[j * NB + 1] = x[1];
        if (j < N)
            advance(x, force);
    }
    return cost;
}

#endif
