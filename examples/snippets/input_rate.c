/* The recipe of docs/mpc.md for a limit on the rate of an input: the force may change by 0.2 a sample. */
#include "cart.h"
#include "optimality.h"

enum { SAMPLES = 10, WIDTH = NZ + 1 }; /* a stage of z is (force, position, speed, last force) */

static double x[NX] = {-1, 0}, last_force = -0.3;

static double simulate_plan(const double *z, double *rows) {
    double state[] = {x[0], x[1]}, cost = 0;
    for (int j = 0; j < N; j++) {
        const double force = z[j * WIDTH];
        cost += half_square(Q, state) + R[0] * force * force / 2;
        rows[j] = force - (j > 0 ? z[(j - 1) * WIDTH] : last_force);
        advance(state, force);
    }
    return cost + half_square(Q, state);
}

int main(void) {
    hyh_stage stages[N + 1];
    double lower[N], upper[N];

    const double a[] = {1, 0, 0, H, 1, 0, 0, 0, 0}, b[] = {H * H / 2, H, 1};
    const double q[] = {10, 0, 0, 0, 1, 0, 0, 0, 0}, d[] = {1}, c[] = {0, 0, -1};
    for (int j = 0; j < N; j++) {
        stages[j] = (hyh_stage){.nu = NU, .nx = NX + NU, .nc = 1, .a = a, .b = b, .q = q, .r = R, .d = d, .c = c};
        lower[j] = -0.2;
        upper[j] = 0.2;
    }
    stages[N] = (hyh_stage){.nx = NX + NU, .q = q};

    hyh_qp *qp = new_solver(stages);
    const Problem problem = {simulate_plan, N, NU, WIDTH, N, lower, upper};
    double z[(N + 1) * WIDTH], y[N], fastest_rise = 0, fastest_fall = 0;
    for (int t = 0; t < SAMPLES; t++) {
        const double e[(N + 1) * (NX + NU)] = {x[0], x[1], last_force};
        CHECK(hyh_qp_solve(qp, NULL, e, lower, upper, t == 0 ? HYH_COLD : HYH_SHIFTED, z, NULL, y, NULL) == 0);
        CHECK(optimality_error(&problem, z, y) < ACCURACY);
        fastest_rise = fmax(fastest_rise, z[0] - last_force);
        fastest_fall = fmax(fastest_fall, last_force - z[0]);
        advance(x, last_force = z[0]);
    }
    free(qp);
    CHECK(fabs(fastest_rise - 0.2) < ACCURACY && fabs(fastest_fall - 0.2) < ACCURACY);
    return EXIT_SUCCESS;
}
