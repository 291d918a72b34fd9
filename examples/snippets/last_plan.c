/* The recipe of docs/mpc.md for a solve that fails. The model is exact, so by the principle of optimality a cart that
 * rides out its failures on the last plan must move like one that has none. */
#include "cart.h"
#include "optimality.h"

enum { SAMPLES = 16 };

static const double SAFE_FORCE = 0;

/* Spoils the measurement or the solver at some samples, and returns the result that must follow. */
static int cause_fault(hyh_qp *qp, int t, double *e) {
    const double nan[] = {NAN};
    hyh_stage stages[N + 1];
    describe_stages(stages, NULL);
    if (t == 6)
        stages[0].r = nan;
    CHECK(hyh_qp_set_stage(qp, 0, &stages[0], NULL) == 0);
    CHECK(hyh_qp_set_step_limit(qp, t == 3 ? 1 : 1000) == 0);
    if (t == 1)
        e[0] = NAN;
    if (t == 2 || t == 10)
        e[1] = 5;
    return t == 1 ? -3 : t == 2 || t == 10 ? HYH_INFEASIBLE : t == 3 ? HYH_STEP_LIMIT : t == 6 ? HYH_BREAKDOWN : 0;
}

static void run(int has_faults, double *forces) {
    double p[NX * NX], lower[ROWS], upper[ROWS], x[NX] = {-1, 0}, e[STATES] = {0};
    double z[VARIABLES], y[ROWS], plan[VARIABLES] = {0};
    hyh_qp *qp = new_controller(p, lower, upper);
    int start = HYH_COLD, age = N;
    for (int t = 0; t < SAMPLES; t++) {
        memcpy(e, x, sizeof x);
        const int expected = has_faults ? cause_fault(qp, t, e) : 0;

        const int info = hyh_qp_solve(qp, NULL, e, lower, upper, start, z, NULL, y, NULL);
        if (info == 0)
            memcpy(plan, z, sizeof z);
        age = info == 0 ? 0 : age + 1;
        const double force = age < N ? plan[age * NZ] : SAFE_FORCE;
        start = info == 0 || info == HYH_STEP_LIMIT ? HYH_SHIFTED : HYH_COLD;

        CHECK(info == expected);
        advance(x, forces[t] = force);
    }
    free(qp);
}

int main(void) {
    double smooth[SAMPLES], rough[SAMPLES];
    run(0, smooth);
    run(1, rough);
    for (int t = 0; t < SAMPLES; t++)
        CHECK(fabs(rough[t] - smooth[t]) < ACCURACY);
    return EXIT_SUCCESS;
}
