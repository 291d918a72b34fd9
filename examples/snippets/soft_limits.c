/* The recipe of docs/mpc.md for soft limits, on a cart that a push has made too fast. */
#include "cart.h"
#include "optimality.h"

static const double SLOW[STATES] = {-1, 0}, TOO_FAST[STATES] = {-1, 1};
static double p[NX * NX], lower[ROWS], upper[ROWS];

static double simulate_plan(const double *z, double *rows) {
    return simulate(z, p, (double[]){TOO_FAST[0], TOO_FAST[1]}, rows);
}

/* The plan must be optimal for limits that have moved out to it, and a violated row's multiplier must be the slope of
 * the violation's cost. */
static void check_optimal(double *z, const double *y, double linear, double quadratic) {
    double rows[ROWS], moved[ROWS];
    int violations = 0;
    simulate_plan(z, rows);
    memcpy(moved, upper, sizeof moved);
    for (int i = 1; i < ROWS; i += NB) {
        const double violation = rows[i] - upper[i];
        if (violation > ACCURACY) {
            CHECK(fabs(y[i] - (linear + quadratic * violation)) < ACCURACY);
            moved[i] = rows[i];
            violations++;
        } else {
            CHECK(fabs(y[i]) < linear + ACCURACY);
        }
    }
    CHECK(violations == 2); /* Full braking takes 0.2 off the speed in each sample. */
    CHECK(optimality_error(&(Problem){simulate_plan, N + 1, NU, NZ, ROWS, lower, moved}, z, y) < ACCURACY);
}

int main(void) {
    hyh_qp *qp = new_controller(p, lower, upper);
    double hard_z[VARIABLES], z[VARIABLES], y[ROWS];
    CHECK(hyh_qp_solve(qp, NULL, TOO_FAST, lower, upper, HYH_COLD, z, NULL, y, NULL) == HYH_INFEASIBLE);
    CHECK(hyh_qp_solve(qp, NULL, SLOW, lower, upper, HYH_COLD, hard_z, NULL, y, NULL) == 0);

    double linear[ROWS], quadratic[ROWS];
    for (int j = 0; j <= N; j++) {
        linear[j * NB] = INFINITY; /* the force stays hard */
        quadratic[j * NB] = 0;
        linear[j * NB + 1] = 100;
        quadratic[j * NB + 1] = 10;
    }
    CHECK(hyh_qp_set_soft(qp, linear, quadratic, linear, quadratic) == 0);

    /* The linear weight exceeds the multipliers of the hard limits, so it changes nothing while they can be met. */
    for (int i = 0; i < ROWS; i++)
        CHECK(fabs(y[i]) < linear[i]);
    CHECK(hyh_qp_solve(qp, NULL, SLOW, lower, upper, HYH_COLD, z, NULL, y, NULL) == 0);
    for (int i = 0; i < VARIABLES; i++)
        CHECK(fabs(z[i] - hard_z[i]) < ACCURACY);

    CHECK(hyh_qp_solve(qp, NULL, TOO_FAST, lower, upper, HYH_COLD, z, NULL, y, NULL) == 0);
    check_optimal(z, y, linear[1], quadratic[1]);
    free(qp);
    return EXIT_SUCCESS;
}
