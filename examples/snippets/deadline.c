/* The recipe of docs/mpc.md for a deadline. Its clock counts calls, so that every run is the same. */
#include "cart.h"
#include "optimality.h"

static const double START[STATES] = {-1, 0};
static double p[NX * NX], lower[ROWS], upper[ROWS], z[VARIABLES], y[ROWS];
static int calls_left;

static int has_time_for_a_call(void) { return --calls_left > 0; }

static int solve_in_time(hyh_qp *qp, const double *e, int start) {
    int info;
    CHECK(hyh_qp_set_step_limit(qp, 3) == 0);
    do {
        info = hyh_qp_solve(qp, NULL, e, lower, upper, start, z, NULL, y, NULL);
        start = HYH_WARM;
    } while (info == HYH_STEP_LIMIT && has_time_for_a_call());
    return info;
}

static double simulate_plan(const double *plan, double *rows) {
    return simulate(plan, p, (double[]){START[0], START[1]}, rows);
}

static int solve_with_time_for(int calls) {
    hyh_qp *qp = new_controller(p, lower, upper);
    calls_left = calls;
    const int info = solve_in_time(qp, START, HYH_COLD);
    free(qp);
    return info;
}

int main(void) {
    hyh_qp *qp = new_controller(p, lower, upper);
    hyh_qp_report at_once;
    CHECK(hyh_qp_set_step_limit(qp, 100) == 0);
    CHECK(hyh_qp_solve(qp, NULL, START, lower, upper, HYH_COLD, z, NULL, y, &at_once) == 0);
    free(qp);

    /* The interruptions cost no step. */
    const int calls = (at_once.steps + 2) / 3;
    CHECK(calls > 1 && solve_with_time_for(calls - 1) == HYH_STEP_LIMIT);
    CHECK(solve_with_time_for(calls) == 0);
    CHECK(optimality_error(&(Problem){simulate_plan, N + 1, NU, NZ, ROWS, lower, upper}, z, y) < ACCURACY);
    return EXIT_SUCCESS;
}
