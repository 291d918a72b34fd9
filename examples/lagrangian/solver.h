/* A QP solver on hyh_riccati_*, in the style of QPALM-OCP (section IV of arXiv 2503.15372). It is a
 * start for a solver of your own. To solve QPs, call hyh_qp_solve. */
#ifndef SOLVER_H
#define SOLVER_H

#include <hyh.h>

typedef enum { OK, INVALID, OUT_OF_MEMORY, NOT_CONVEX, NOT_CONVERGED } Status;

/* The vectors of a problem, and a guess that becomes its solution. All are stacked as for hyh_qp_solve. */
typedef struct { const double *g, *e, *lower, *upper; } Vectors;
typedef struct { double *z, *lambda, *y; } Point;

typedef struct { int newton_steps, updated_stages, refactored_stages; } Counts;
typedef struct Solver Solver;

/* The stages have convex costs, bounds, and no general rows. `method` is that of hyh_riccati_update.
 * Call solver_destroy whatever the result. */
Status solver_create(int horizon, const hyh_stage *stages, int method, Solver **solver);
void solver_destroy(Solver *solver);

/* Solves until the optimality conditions hold within an absolute tolerance, and adds to the counts. */
Status solver_solve(Solver *solver, Vectors vectors, double tolerance, Point point, Counts *counts);

#endif
