/* The recipe of docs/mpc.md for tracking. The cart catches up with a target that gathers speed. */
#include "cart.h"
#include "optimality.h"

enum { SAMPLES = 50 };

static double x[NX] = {-1, 0}, p[NX * NX];
static int t;

/* The target's (force, position, speed) at a sample. */
static void get_reference(int sample, double *reference) {
    const double force = 0.02, time = H * sample;
    reference[0] = force;
    reference[1] = force * time * time / 2;
    reference[2] = force * time;
}

/* The plant is linear and the target obeys it, so the deviations obey it too. */
static double simulate_plan(const double *z, double *rows) {
    double deviations[VARIABLES], reference[NZ], unused[ROWS];
    get_reference(t, reference);
    for (int j = 0; j <= N; j++)
        deviations[j * NZ] = z[j * NZ] - reference[0];
    simulate(z, p, (double[]){x[0], x[1]}, rows);
    return simulate(deviations, p, (double[]){x[0] - reference[1], x[1] - reference[2]}, unused);
}

int main(void) {
    double lower[ROWS], upper[ROWS], g[VARIABLES], e[STATES] = {0}, z[VARIABLES], y[ROWS];
    hyh_qp *qp = new_controller(p, lower, upper);
    const Problem problem = {simulate_plan, N + 1, NU, NZ, ROWS, lower, upper};
    for (t = 0; t < SAMPLES; t++) {
        for (int j = 0; j <= N; j++) {
            const double *q = j < N ? Q : p;
            double reference[NZ];
            get_reference(t + j, reference);
            g[j * NZ] = -R[0] * reference[0];
            for (int i = 0; i < NX; i++)
                g[j * NZ + NU + i] = -(q[i] * reference[NU] + q[i + NX] * reference[NU + 1]);
        }
        memcpy(e, x, sizeof x);
        CHECK(hyh_qp_solve(qp, g, e, lower, upper, t == 0 ? HYH_COLD : HYH_SHIFTED, z, NULL, y, NULL) == 0);
        CHECK(optimality_error(&problem, z, y) < ACCURACY);
        advance(x, z[0]);
    }
    free(qp);

    double target[NZ];
    get_reference(SAMPLES, target);
    CHECK(fabs(x[0] - target[1]) < ACCURACY && fabs(x[1] - target[2]) < ACCURACY);
    return EXIT_SUCCESS;
}
