#include "closed_loop.h"

#include "clock.h"

#include <math.h>
#include <string.h>

/* x = A x + B u */
static void move_plant(const Ocp *ocp, const real *u, real *x) {
    real next[MAX_NX] = {0};
    for (int i = 0; i < ocp->nx; i++) {
        for (int k = 0; k < ocp->nx; k++)
            next[i] += ocp->a[i][k] * x[k];
        for (int k = 0; k < ocp->nu; k++)
            next[i] += ocp->b[i][k] * u[k];
    }
    memcpy(x, next, sizeof next);
}

/* Unlike fmax, it keeps a NaN. */
static double larger(double x, double y) { return isnan(x) || x > y ? x : y; }

bool run_closed_loop(const Problem *problem, Controller *controller, Run *run) {
    const Ocp *ocp = &problem->ocp;
    real x[MAX_NX], u[MAX_NU];
    memcpy(x, problem->x_init, sizeof x);
    *run = (Run){0};
    for (int sample = 0; sample < problem->samples; sample++) {
        double start = now();
        if (controller_step(controller, x, u) != 0)
            return false;
        double seconds = now() - start;
        move_plant(ocp, u, x);

        run->steps += controller->report.steps;
        run->seconds += seconds;
        run->worst_seconds = larger(run->worst_seconds, seconds);
        for (int i = 0; i < ocp->nx; i++)
            run->violation = larger(run->violation, larger(x[i] - ocp->x_max[i], ocp->x_min[i] - x[i]));
        for (int i = 0; i < ocp->nu; i++)
            run->input_error = larger(run->input_error, fabs(u[i] - problem->reference[sample * ocp->nu + i]));
    }
    return true;
}
