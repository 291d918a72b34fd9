/* An interior-point solver for the quadratic programs of qp.h. */
#ifndef SOLVER_H
#define SOLVER_H

#include "qp.h"

typedef struct Solver Solver;

/* The vectors are stacked, and valid until the solver's next call. */
typedef struct {
    const double *z;
    const double *lambda; /* the multipliers of the dynamics */
    const double *y;      /* those of the rows: positive at an upper limit, negative at a lower one */
    int iterations;
    double shift; /* the last inertia correction, or 0 if none was needed */
} Solution;

/* Allocates all memory, and hands the matrices to hyh. `qp` must outlive the solver; its g, e and
 * limits may change between solves. On failure, says why on stderr and returns NULL. */
Solver *solver_create(const Qp *qp);

/* Finds a point that meets the optimality conditions within an absolute tolerance, plus the
 * rounding error of the multipliers. It is a minimum if the problem is convex. On failure, says why
 * on stderr, and `solution` is the last iterate. */
bool solver_solve(Solver *solver, double tolerance, Solution *solution);

void solver_destroy(Solver *solver);

#endif
