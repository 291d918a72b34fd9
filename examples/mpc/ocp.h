/* The optimal control problem that the controller solves at every sample:
 *
 *     minimize    Σⱼ ½ (xⱼ − x_ref)ᵀ Q (xⱼ − x_ref) + ½ uⱼᵀ R uⱼ
 *     subject to  x₀ given,  xⱼ₊₁ = A xⱼ + B uⱼ,
 *                 u_min ≤ uⱼ ≤ u_max,  x_min ≤ xⱼ ≤ x_max for j ≥ 1
 *
 * over the states x₀ … x_N and the inputs u₀ … u_{N−1}, with N = horizon ≥ 1.
 */
#ifndef OCP_H
#define OCP_H

#include "vector.h"

enum { MAX_NX = 24, MAX_NU = 8 };

/* The matrices fill the top left corner of their arrays, and Q and R are symmetric. An absent
 * bound is ±INFINITY. */
typedef struct {
    int horizon, nx, nu;
    double a[MAX_NX][MAX_NX], b[MAX_NX][MAX_NU];
    double q[MAX_NX][MAX_NX], r[MAX_NU][MAX_NU];
    double x_ref[MAX_NX];
    double x_min[MAX_NX], x_max[MAX_NX];
    double u_min[MAX_NU], u_max[MAX_NU];
} Ocp;

/* next = A x + B u */
static inline void ocp_advance(const Ocp *ocp, const double *x, const double *u, double *next) {
    for (int i = 0; i < ocp->nx; i++)
        next[i] = dot(ocp->nx, ocp->a[i], x) + dot(ocp->nu, ocp->b[i], u);
}

#endif
