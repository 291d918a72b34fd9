/* The recipe of docs/mpc.md for real-time iteration. A weak motor brings a pendulum to rest:
 *
 *     θ⁺ = θ + h ω,   ω⁺ = ω + h (u − sin θ),   |u| ≤ 0.5.
 */
#include "optimality.h"

#include <hyh.h>

#define H 0.2 /* the sample time */

enum { N = 30, NU = 1, NX = 2, NZ = NU + NX, SAMPLES = 50, SETTLED = 4 };

static const double B[] = {0, H}, Q[] = {1, 0, 0, 1}, R[] = {1};
static const int INPUT[] = {0};
static double x[NX] = {2, 0};

static void advance(const double *from, double u, double *to) {
    const double angle = from[0], rate = from[1];
    to[0] = angle + H * rate;
    to[1] = rate + H * (u - sin(angle));
}

/* Writes the Jacobian A at the point (u, θ, ω), and the offset f(x, u) − A x − B u. */
static void linearize(const double *point, double *a, double *offset) {
    const double *state = point + NU;
    memcpy(a, (double[]){1, -H * cos(state[0]), H, 1}, NX * NX * sizeof *a);
    advance(state, point[0], offset);
    for (int i = 0; i < NX; i++)
        offset[i] -= a[i] * state[0] + a[i + NX] * state[1] + B[i] * point[0];
}

static double simulate_plan(const double *z, double *rows) {
    double state[] = {x[0], x[1]}, cost = 0;
    for (int j = 0; j <= N; j++) {
        rows[j] = z[j * NZ];
        cost += (rows[j] * rows[j] + state[0] * state[0] + state[1] * state[1]) / 2;
        advance(state, rows[j], state);
    }
    return cost;
}

int main(void) {
    hyh_stage stages[N + 1];
    double e[(N + 1) * NX], lower[N + 1], upper[N + 1], z[(N + 1) * NZ] = {0}, y[N + 1] = {0};
    for (int j = 0; j <= N; j++) {
        stages[j] = (hyh_stage){.nu = NU, .nx = NX, .nb = NU, .idxb = INPUT, .b = B, .q = Q, .r = R};
        lower[j] = -0.5;
        upper[j] = 0.5;
    }
    size_t size = hyh_qp_size(N, stages);
    hyh_qp *qp = malloc(size);
    CHECK(hyh_qp_setup(N, stages, qp, size, NULL) == 0);

    const Problem nonlinear = {simulate_plan, N + 1, NU, NZ, N + 1, lower, upper};
    for (int t = 0; t < SAMPLES; t++) {
        for (int j = 0; j < N; j++) {
            double a[NX * NX];
            linearize(z + (j + 1) * NZ, a, e + (j + 1) * NX);
            hyh_stage stage = stages[j];
            stage.a = a;
            CHECK(hyh_qp_set_stage(qp, j, &stage, NULL) == 0);
        }
        memcpy(e, x, sizeof x);
        CHECK(hyh_qp_solve(qp, NULL, e, lower, upper, HYH_SHIFTED, z, NULL, y, NULL) == 0);

        /* The first plan is made around rest, and is far off. Later ones nearly solve the nonlinear problem. */
        const double error = optimality_error(&nonlinear, z, y);
        CHECK(t > 0 || error > 1);
        CHECK(t < SETTLED || error < 1e-2);
        advance(x, z[0], x);
    }
    free(qp);
    CHECK(fabs(x[0]) < 0.05 && fabs(x[1]) < 0.05);
    return EXIT_SUCCESS;
}
