/* The recipe of docs/solvers.md for iLQR, which brings a falling pendulum upright, to θ = 0:
 *
 *     minimize  ½ ‖z‖²,  where θⱼ₊₁ = θⱼ + h ωⱼ and ωⱼ₊₁ = ωⱼ + h (uⱼ + 4 sin θⱼ).
 */
#include "factor.h"

#include <string.h>

#define H 0.2 /* the sample time */

/* The last stage has an input too, which stays 0, so that all stages have one layout. */
enum { N = 30, NU = 1, NX = 2, NZ = NU + NX, VARIABLES = (N + 1) * NZ, MAX_ITERATIONS = 30 };

static const double START[NX] = {1, 0};
static const double B[] = {0, H}, Q[] = {1, 0, 0, 1}, R[] = {1};

static void advance(const double *u, const double *x, double *next) {
    next[0] = x[0] + H * x[1];
    next[1] = x[1] + H * (u[0] + 4 * sin(x[0]));
}

static void linearize(const double *x, double *a) {
    a[0] = a[3] = 1;
    a[1] = H * 4 * cos(x[0]);
    a[2] = H;
}

static double cost(const double *z) {
    double sum = 0;
    for (int i = 0; i < VARIABLES; i++)
        sum += 0.5 * z[i] * z[i];
    return sum;
}

/* Writes the states that follow from the inputs in z. */
static void simulate(double *z) {
    memcpy(z + NU, START, sizeof START);
    for (int j = 0; j < N; j++)
        advance(z + j * NZ, z + j * NZ + NU, z + (j + 1) * NZ + NU);
}

static void backward_pass(hyh_riccati *fact, const double *z, double *gains, double *offsets) {
    const double *g = z; /* the gradient of ½ ‖z‖² */
    for (int j = 0; j < N; j++) {
        double a[NX * NX];
        linearize(z + j * NZ + NU, a);
        hyh_stage stage = {.nu = NU, .nx = NX, .a = a, .b = B, .q = Q, .r = R};
        CHECK(hyh_riccati_set_stage(fact, j, &stage, NULL) == 0);
    }
    CHECK(hyh_riccati_update(fact, NULL, HYH_AUTO, NULL) == 0);
    CHECK(hyh_riccati_policy(fact, g, NULL, gains, offsets) == 0);
}

static void roll_out(const double *z, const double *gains, const double *offsets, double step, double *trial) {
    memcpy(trial, z, VARIABLES * sizeof *z);
    for (int j = 0; j < N; j++) {
        const double *gain = gains + j * NU * NX, *k = offsets + j * NZ, *old_x = z + j * NZ + NU;
        double *u = trial + j * NZ, *x = u + NU;
        for (int i = 0; i < NU; i++) {
            u[i] += step * k[i];
            for (int c = 0; c < NX; c++)
                u[i] += gain[i + c * NU] * (x[c] - old_x[c]);
        }
        advance(u, x, x + NZ);
    }
}

static void forward_pass(double *z, const double *gains, const double *offsets) {
    double trial[VARIABLES];
    for (double step = 1;; step /= 2) {
        CHECK(step > 1e-6);
        roll_out(z, gains, offsets, step, trial);
        if (cost(trial) < cost(z))
            break;
    }
    memcpy(z, trial, sizeof trial);
}

static int has_converged(const double *offsets) {
    for (int j = 0; j < N; j++)
        if (!(fabs(offsets[j * NZ]) < 1e-5))
            return 0;
    return 1;
}

static double cost_with_input_moved(const double *z, int j, double change) {
    double moved[VARIABLES];
    memcpy(moved, z, sizeof moved);
    moved[j * NZ] += change;
    simulate(moved);
    return cost(moved);
}

/* z must follow the pendulum, and by central differences the cost has no slope in any input. */
static void check_optimal(const double *z) {
    double simulated[VARIABLES];
    memcpy(simulated, z, sizeof simulated);
    simulate(simulated);
    CHECK(agree(VARIABLES, z, simulated));
    for (int j = 0; j <= N; j++) {
        double slope = (cost_with_input_moved(z, j, 1e-6) - cost_with_input_moved(z, j, -1e-6)) / 2e-6;
        CHECK(fabs(slope) < 1e-4);
    }
}

int main(void) {
    hyh_stage stages[N + 1];
    for (int j = 0; j <= N; j++)
        stages[j] = (hyh_stage){.nu = NU, .nx = NX, .q = Q, .r = R};
    hyh_riccati *fact = factor(N, stages, NULL);

    double z[VARIABLES] = {0}, gains[(N + 1) * NU * NX], offsets[VARIABLES];
    simulate(z);
    for (int iteration = 0;; iteration++) {
        CHECK(iteration < MAX_ITERATIONS);
        backward_pass(fact, z, gains, offsets);
        if (has_converged(offsets))
            break;
        forward_pass(z, gains, offsets);
    }
    free(fact);
    check_optimal(z);
    return EXIT_SUCCESS;
}
