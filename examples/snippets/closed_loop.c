/* The closed loop of docs/mpc.md, which brings the cart to the origin. */
#include "cart.h"
#include "optimality.h"

enum { SAMPLES = 40 };

static double x[NX] = {-1, 0}, p[NX * NX], lower[ROWS], upper[ROWS];
static double z[VARIABLES], y[ROWS], top_force, top_speed;

static double simulate_plan(const double *plan, double *rows) {
    return simulate(plan, p, (double[]){x[0], x[1]}, rows);
}

static void apply(double force) {
    const Problem problem = {simulate_plan, N + 1, NU, NZ, ROWS, lower, upper};
    CHECK(optimality_error(&problem, z, y) < ACCURACY);
    CHECK(fabs(z[N * NZ]) < ACCURACY);
    advance(x, force);
    top_force = fmax(top_force, fabs(force));
    top_speed = fmax(top_speed, fabs(x[1]));
}

/* p must solve the algebraic Riccati equation: the best first step from any state leaves the cost that p says. */
static void check_terminal_weight(double position, double speed) {
    double start[] = {position, speed}, coasting[] = {position, speed};
    advance(coasting, 0);
    const double slope = (p[0] * B[0] + p[1] * B[1]) * coasting[0] + (p[1] * B[0] + p[3] * B[1]) * coasting[1];
    const double gain = slope * slope / (2 * (R[0] + 2 * half_square(p, B)));
    const double least = half_square(Q, start) + half_square(p, coasting) - gain;
    CHECK(agree(1, &least, (double[]){half_square(p, start)}));
}

int main(void) {
    hyh_qp *qp = new_controller(p, lower, upper);
    check_terminal_weight(1, 0);
    check_terminal_weight(0, 1);
    check_terminal_weight(1, 1);

    double e[STATES] = {0};
    for (int t = 0; t < SAMPLES; t++) {
        memcpy(e, x, sizeof x);
        CHECK(hyh_qp_solve(qp, NULL, e, lower, upper, t == 0 ? HYH_COLD : HYH_SHIFTED, z, NULL, y, NULL) == 0);
        apply(z[0]);
    }
    free(qp);

    CHECK(fabs(top_force - 1) < ACCURACY && fabs(top_speed - 0.5) < ACCURACY);
    CHECK(fabs(x[0]) < 1e-3 && fabs(x[1]) < 1e-3);
    return EXIT_SUCCESS;
}
