/* The interior-point method of examples/ipm, behind example.h. */
#include "example.h"
#include "solver.h"
#include "vector.h"

#include <stdlib.h>

struct Example {
    Qp qp;
    Solver *solver;
    double tolerance;
    Stage stages[];
};

static void describe(const Plant *plant, int j, Stage *stage) {
    int nx = stage->nx = plant->nx, nu = stage->nu = j < plant->horizon ? plant->nu : 0;
    /* The last stage lacks the inputs, which come first in the plant's arrays. */
    int stride = plant->nu + nx, first = plant->nu - nu;
    for (int i = 0; i < nu + nx; i++) {
        copy(nu + nx, plant->h + (first + i) * stride + first, stage->h[i]);
        stage->g[i] = -dot(nx, stage->h[i] + nu, plant->x_ref);
        Limits limits = {.lower = plant->lower[first + i], .upper = plant->upper[first + i]};
        if ((j > 0 || i < nu) && (isfinite(limits.lower) || isfinite(limits.upper))) {
            stage->limits[stage->nb] = limits;
            stage->idxb[stage->nb++] = i;
        }
    }
    for (int i = 0; i < nx; i++) copy(stride, plant->f + i * stride, stage->f[i]);
}

Example *example_create(const Plant *plant, double tolerance) {
    size_t size = sizeof(Example) + (size_t)(plant->horizon + 1) * sizeof(Stage);
    Example *example = plant->nx <= MAX_NX && plant->nu <= MAX_NU ? calloc(1, size) : NULL;
    if (!example) return NULL;

    for (int j = 0; j <= plant->horizon; j++) describe(plant, j, &example->stages[j]);
    example->qp = (Qp){plant->horizon, example->stages};
    example->tolerance = tolerance;
    example->solver = solver_create(&example->qp);
    if (example->solver) return example;
    free(example);
    return NULL;
}

const double *example_step(Example *example, const double *x0) {
    copy(example->stages[0].nx, x0, example->stages[0].e);
    Solution solution;
    return solver_solve(example->solver, example->tolerance, &solution) ? solution.z : NULL;
}

void example_destroy(Example *example) {
    solver_destroy(example->solver);
    free(example);
}
