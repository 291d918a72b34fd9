/* The Newton systems of the interior-point method. All its calls to hyh are here. */
#ifndef NEWTON_H
#define NEWTON_H

#include "qp.h"

#include <hyh.h>

typedef struct {
    hyh_riccati *fact;
    Sizes sizes;
    bool shifted;              /* whether the present factorization needed a shift */
    double last_shift;         /* the last that any needed, or 0 */
    double *rg, *re, *dlambda; /* scratch for the refinement */
} Newton;

/* Hands the problem's matrices to hyh. Call newton_destroy also if this fails. */
bool newton_create(Newton *newton, const Qp *qp);

/* Factors for the penalties `sigma`, with a shift if the system is not strictly convex without. */
bool newton_factor(Newton *newton, const double *sigma);

/* The arguments are those of hyh_riccati_solve. */
bool newton_solve(const Newton *newton, const double *g, const double *e, double *z, double *lambda);

/* Improves the result of newton_solve by one step of iterative refinement. */
bool newton_refine(Newton *newton, const double *g, const double *e, double *z, double *lambda);

void newton_destroy(Newton *newton);

#endif
