#include "closed_loop.h"

#include <math.h>
#include <string.h>

static const double TOLERANCE = 1e-9;

bool run_closed_loop(const Problem *problem, int method, Arena arena, Run *run) {
    const Ocp *ocp = &problem->ocp;
    Solver *solver = solver_create(ocp, method, arena);
    if (!solver)
        return false;

    double x[MAX_NX], next[MAX_NX] = {0};
    memcpy(x, problem->x_init, sizeof x);
    run->input_error = 0;
    int sample = 0;
    for (; sample < problem->samples; sample++) {
        const double *u = solver_solve(solver, x, TOLERANCE);
        if (!u)
            break;
        const double *reference = problem->reference + sample * ocp->nu;
        for (int i = 0; i < ocp->nu; i++)
            run->input_error = fmax(run->input_error, fabs(u[i] - reference[i]));
        ocp_advance(ocp, x, u, next);
        memcpy(x, next, sizeof x);
    }
    run->statistics = solver_statistics(solver);
    return sample == problem->samples;
}
