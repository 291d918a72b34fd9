/* A quadratic program of optimal control. With zⱼ = (uⱼ, xⱼ) and j = 0 … N:
 *
 *     minimize    Σⱼ ½ zⱼᵀHⱼzⱼ + gⱼᵀzⱼ  +  the cost of violating soft limits
 *     subject to  x₀ = e₀,  xⱼ₊₁ = Fⱼzⱼ + eⱼ₊₁,  lowerⱼ ≤ Gⱼzⱼ ≤ upperⱼ
 *
 * The rows of Gⱼ are nb bounds, then nc general rows. Hⱼ may be singular or indefinite. Vectors over
 * all stages are stacked, as hyh wants them.
 */
#ifndef QP_H
#define QP_H

#include <stdbool.h>

enum { MAX_NX = 24, MAX_NU = 8, MAX_NZ = MAX_NU + MAX_NX, MAX_NC = 8 };

/* An absent limit is ±INFINITY. Equal limits that are not soft make an equality. */
typedef struct {
    double lower, upper;
    bool soft;
    double linear, quadratic; /* violating a soft limit by s costs linear·s + ½ quadratic·s² */
} Limits;

/* The matrices fill the top left corner of their arrays. */
typedef struct {
    int nu, nx, nb, nc;
    double h[MAX_NZ][MAX_NZ];       /* [R S; Sᵀ Q], both triangles */
    double f[MAX_NX][MAX_NZ];       /* (B A), with a row for each state of the next stage */
    double general[MAX_NC][MAX_NZ]; /* (D C) */
    int idxb[MAX_NZ];               /* the bounded entries of z */
    Limits limits[MAX_NZ + MAX_NC];
    double g[MAX_NZ], e[MAX_NX];
} Stage;

typedef struct {
    int horizon;
    const Stage *stages; /* horizon + 1 of them */
} Qp;

/* The lengths of the stacked vectors. */
typedef struct {
    int variables, states, rows;
} Sizes;

Sizes qp_sizes(const Qp *qp);

/* values = G z */
void evaluate_rows(const Qp *qp, const double *z, double *values);

/* gradient += Gᵀy */
void add_rows_gradient(const Qp *qp, const double *y, double *gradient);

/* The gradient of the Lagrangian without the rows: Hⱼzⱼ + gⱼ + Fⱼᵀλⱼ₊₁ − (0, λⱼ) in stage j. */
void evaluate_gradient(const Qp *qp, const double *z, const double *lambda, double *gradient);

/* How far each state in z is from where e₀ or the dynamics put it. */
void evaluate_defect(const Qp *qp, const double *z, double *defect);

#endif
