/* Random optimal control problems. */
#ifndef PROBLEM_H
#define PROBLEM_H

#include "matrix.h"

typedef struct {
    int nu, nx, nb, nc;
} dimensions;

typedef enum {
    DEFINITE_COST,
    SINGULAR_COST /* no S; Q has rank 2 in the even stages, and is absent from the odd ones */
} cost;

typedef struct {
    int horizon;
    stage *stages;
    int variables, states, constraints; /* the lengths of z, lambda and sigma */
    int gains, covariances;             /* the entries of every K, and of every block of the inverse */
    matrix *sigma;                      /* about half of the penalties are zero */
    matrix *g, *e;
} problem;

/* `sizes` has an entry for each of the `horizon + 1` stages. */
problem random_problem(int horizon, const dimensions *sizes, cost cost, bool row_major);
problem uniform_problem(int horizon, dimensions size, cost cost);

/* Switches `count` neighbouring penalties on or off, from the last one backwards. */
void toggle_penalties(const problem *p, int count);

/* Makes the stages, their arrays and sigma fault from now on. Each must lie on a page of its own. */
void forbid_access(const problem *p);

size_t fact_size(const problem *p);
/* Factors into new memory, which must succeed. */
riccati *factored(const problem *p, real shift);

/* The solution, the policy and the getters of every stage, all of which must succeed. */
digest digest_of_fact(const problem *p, const riccati *fact);
digest digest_of_solution(const problem *p, const riccati *fact);
digest digest_of_policy(const problem *p, const riccati *fact);
digest digest_of_covariances(const problem *p, riccati *fact);

#endif
