/* The recipe of docs/mpc.md for a terminal set, on a cart that starts almost too far away to reach it. */
#include "cart.h"
#include "optimality.h"

static const double START[STATES] = {-1.7, 0}, TOO_FAR[STATES] = {-3, 0};
static double p[NX * NX];

static double simulate_plan(const double *z, double *rows) {
    double x[] = {START[0], START[1]};
    const double cost = simulate(z, p, x, rows);
    rows[ROWS] = x[0] + x[1];
    rows[ROWS + 1] = x[0] - x[1];
    return cost;
}

static void reach_set(double width) {
    hyh_stage stages[N + 1];
    double lower[ROWS + 2], upper[ROWS + 2], z[VARIABLES], y[ROWS + 2];
    describe_stages(stages, p);
    set_limits(lower, upper);

    const double c[] = {1, 1, 1, -1}; /* position + speed and position − speed */
    stages[N].nc = 2;
    stages[N].c = c;
    for (int i = ROWS; i < ROWS + 2; i++) {
        lower[i] = -width;
        upper[i] = width;
    }

    hyh_qp *qp = new_solver(stages);
    CHECK(hyh_qp_solve(qp, NULL, START, lower, upper, HYH_COLD, z, NULL, y, NULL) == 0);
    CHECK(optimality_error(&(Problem){simulate_plan, N + 1, NU, NZ, ROWS + 2, lower, upper}, z, y) < ACCURACY);
    CHECK(fabs(y[ROWS]) + fabs(y[ROWS + 1]) > 0.1); /* The set makes a difference. */
    CHECK(hyh_qp_solve(qp, NULL, TOO_FAR, lower, upper, HYH_COLD, z, NULL, y, NULL) == HYH_INFEASIBLE);
    free(qp);
}

int main(void) {
    find_terminal_weight(p);
    reach_set(0.05);
    reach_set(0);
    return EXIT_SUCCESS;
}
