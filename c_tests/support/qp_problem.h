/* Random problems for the QP solver. */
#ifndef QP_PROBLEM_H
#define QP_PROBLEM_H

#include "problem.h"

typedef struct {
    problem p;
    matrix *lower, *upper;
} qp_problem;

typedef struct {
    matrix *z, *lambda, *y;
    hyh_qp_report *report;
} qp_solution;

/* A strictly convex problem that inputs of zero keep feasible. A stage's first nu bounds are on its inputs and have
 * both limits, so nb is at least nu. Its other bounds are on states. */
qp_problem random_qp_problem(int horizon, const dimensions *sizes, bool row_major);

/* The position of a stage's first row in the limits and in y. */
int first_row_of_stage(const problem *p, int j);

size_t qp_size(const problem *p);
/* Sets up a solver in new memory, which must succeed. */
qp_solver *new_solver(const problem *p);
/* It holds the placement's filler. */
qp_solution new_solution(const problem *p);

int solve_qp(qp_solver *qp, const qp_problem *q, int start, const qp_solution *out);

/* The point, which must be finite, and all of the report. */
digest digest_of_qp_solution(const qp_solution *solution);

#endif
