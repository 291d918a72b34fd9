/* The optimal control problem that the controller solves at every sample:
 *
 *     minimize    Σⱼ ½ (xⱼ − x_ref)ᵀ Q (xⱼ − x_ref) + ½ uⱼᵀ R uⱼ  +  ½ (x_N − x_ref)ᵀ P (x_N − x_ref)
 *     subject to  x₀ given,  xⱼ₊₁ = A xⱼ + B uⱼ,  u_min ≤ uⱼ ≤ u_max     for j < N = horizon
 *
 * The limits x_min ≤ xⱼ ≤ x_max for j ≥ 1 are soft, so every x₀ has a solution. To violate one by s
 * costs linear·s + ½ quadratic·s².
 */
#ifndef OCP_H
#define OCP_H

#include "config.h"

/* The matrices fill the top left corner of their arrays, and the weights are symmetric. An absent limit
 * is ±INFINITY. The inputs and the states with limits are at most MAX_NB together. */
typedef struct {
    int horizon, nx, nu;
    real a[MAX_NX][MAX_NX], b[MAX_NX][MAX_NU];
    real q[MAX_NX][MAX_NX], r[MAX_NU][MAX_NU], p[MAX_NX][MAX_NX];
    real x_ref[MAX_NX];
    real u_min[MAX_NU], u_max[MAX_NU];
    real x_min[MAX_NX], x_max[MAX_NX], linear, quadratic;
} Ocp;

#endif
