/* A model predictive controller on hyh_qp_*. It does not allocate or print. */
#ifndef CONTROLLER_H
#define CONTROLLER_H

#include "ocp.h"

#include <hyh.h>

enum { MAX_STAGES = MAX_HORIZON + 1, MAX_VARIABLES = MAX_STAGES * (MAX_NU + MAX_NX) };

/* The vectors hold one stage after the other: z = (u₀, x₀, u₁, x₁, …, x_N). */
typedef struct {
    HYH(qp) *qp;
    int nx, nu, start;
    real g[MAX_VARIABLES], e[MAX_STAGES * MAX_NX], z[MAX_VARIABLES];
    real lower[MAX_STAGES * MAX_NB], upper[MAX_STAGES * MAX_NB], y[MAX_STAGES * MAX_NB];
    hyh_qp_report report; /* of the last step */
} Controller;

/* The bytes that controller_setup needs. */
size_t controller_size(const Ocp *ocp);

/* Gives hyh's result, which is 0 on success. The memory is 8-byte aligned, and `report` may be NULL. */
int controller_setup(Controller *controller, const Ocp *ocp, void *memory, size_t size, hyh_report *report);

/* Gives the result of hyh_qp_solve. If that is 0, it writes the input u for the state x. */
int controller_step(Controller *controller, const real *x, real *u);

#endif
