/* The cost and the dynamics along a trajectory, which is stacked as hyh wants it:
 * z = (u₀, x₀, u₁, x₁, …, x_N). `defect` and `lambda` have nx entries for each stage. */
#ifndef TRAJECTORY_H
#define TRAJECTORY_H

#include "ocp.h"

static inline int input_count(const Ocp *ocp, int stage) {
    return stage < ocp->horizon ? ocp->nu : 0;
}

static inline int u_index(const Ocp *ocp, int stage) { return stage * (ocp->nu + ocp->nx); }

static inline int x_index(const Ocp *ocp, int stage) {
    return u_index(ocp, stage) + input_count(ocp, stage);
}

static inline int variable_count(const Ocp *ocp) { return x_index(ocp, ocp->horizon) + ocp->nx; }

void cost_gradient(const Ocp *ocp, const double *z, double *gradient);

/* Writes one stage of `defect`: how far its state in z is from where x0 or the dynamics put it. */
void stage_defect(const Ocp *ocp, const double *x0, const double *z, int stage, double *defect);

/* Adds the dynamics' share of the Lagrangian's gradient: (B A)ᵀλⱼ₊₁ − (0, λⱼ) in stage j. */
void add_dynamics_gradient(const Ocp *ocp, const double *lambda, double *gradient);

/* Moves every stage of z one earlier. The last input and the last state stay as they are. */
void shift_stages(const Ocp *ocp, double *z);

#endif
