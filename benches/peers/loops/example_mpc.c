/* The augmented Lagrangian method of examples/mpc, behind example.h. */
#include "example.h"
#include "solver.h"

#include <hyh.h>
#include <stdlib.h>

struct Example {
    Ocp ocp;
    Solver *solver;
    double tolerance, words[1 << 20];
};

Example *example_create(const Plant *plant, double tolerance) {
    int nx = plant->nx, nu = plant->nu, nz = nu + nx;
    Example *example = nx <= MAX_NX && nu <= MAX_NU ? calloc(1, sizeof *example) : NULL;
    if (!example) return NULL;

    Ocp *ocp = &example->ocp;
    *ocp = (Ocp){.horizon = plant->horizon, .nx = nx, .nu = nu};
    for (int i = 0; i < nu; i++) copy(nu, plant->h + i * nz, ocp->r[i]);
    for (int i = 0; i < nx; i++) {
        copy(nx, plant->h + (nu + i) * nz + nu, ocp->q[i]);
        copy(nu, plant->f + i * nz, ocp->b[i]);
        copy(nx, plant->f + i * nz + nu, ocp->a[i]);
    }
    copy(nx, plant->x_ref, ocp->x_ref);
    copy(nu, plant->lower, ocp->u_min);
    copy(nu, plant->upper, ocp->u_max);
    copy(nx, plant->lower + nu, ocp->x_min);
    copy(nx, plant->upper + nu, ocp->x_max);

    example->tolerance = tolerance;
    example->solver = solver_create(ocp, HYH_AUTO, ARENA_OF(example->words));
    if (example->solver) return example;
    free(example);
    return NULL;
}

const double *example_step(Example *example, const double *x0) {
    return solver_solve(example->solver, x0, example->tolerance);
}

void example_destroy(Example *example) { free(example); }
