/* A QP solver for optimal control in the style of QPALM-OCP (section IV of arXiv 2503.15372). */
#ifndef SOLVER_H
#define SOLVER_H

#include "arena.h"
#include "ocp.h"

typedef struct Solver Solver;

/* Totals since solver_create. */
typedef struct {
    int newton_steps;
    double seconds_in_hyh; /* in hyh_riccati_update and hyh_riccati_solve */
    double seconds;        /* in solver_solve */
} Statistics;

/* Takes all its memory from the arena, and factors for the only time. `ocp` must outlive the solver;
 * `method` is that of hyh_riccati_update. On failure, says why on stderr and returns NULL. */
Solver *solver_create(const Ocp *ocp, int method, Arena arena);

/* Solves the problem from the state x0, until the optimality conditions hold within an absolute
 * tolerance. Returns z = (u₀, x₀, u₁, x₁, …, x_N), which is valid until the next call. Starts from
 * the previous solution, one stage on. On failure, says why on stderr and returns NULL, and the
 * next call starts from zero. */
const double *solver_solve(Solver *solver, const double *x0, double tolerance);

Statistics solver_statistics(const Solver *solver);

#endif
