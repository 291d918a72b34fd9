#include "problems.h"
#include "reference.h"

#include <math.h>
#include <string.h>

/* Moves a chain of unit masses and springs between two walls on by `time`, under constant forces.
 * x holds the positions, then the velocities. Sums the Taylor series of the motion. */
static void move_chain(int masses, const double *force, double time, double *x) {
    enum { TERMS = 25 }; /* full precision for a time up to 1 */
    double term[MAX_NX], next[MAX_NX];
    memcpy(term, x, sizeof term);
    for (int order = 1; order <= TERMS; order++) {
        for (int i = 0; i < masses; i++) {
            double left = i > 0 ? term[i - 1] : 0, right = i + 1 < masses ? term[i + 1] : 0;
            next[i] = term[masses + i];
            next[masses + i] = left - 2 * term[i] + right + (order == 1 ? force[i] : 0);
        }
        for (int i = 0; i < 2 * masses; i++) {
            term[i] = next[i] * time / order;
            x[i] += term[i];
        }
    }
}

/* Brings a chain to rest by pushing its first few masses. It starts beyond the limits on its positions. */
static Ocp mass_chain(int masses, int pushed, int horizon) {
    const double sample_time = 0.5, max_force = 0.5, max_position = 1;
    Ocp ocp = {.horizon = horizon, .nx = 2 * masses, .nu = pushed, .linear = 10, .quadratic = 100};

    /* The columns of B are the responses to unit forces, and those of A to unit states. */
    for (int k = 0; k < ocp.nu; k++) {
        double x[MAX_NX] = {0}, force[MAX_NX] = {0};
        force[k] = 1;
        move_chain(masses, force, sample_time, x);
        for (int i = 0; i < ocp.nx; i++)
            ocp.b[i][k] = x[i];
        ocp.r[k][k] = 1;
        ocp.u_max[k] = max_force;
        ocp.u_min[k] = -max_force;
    }
    for (int k = 0; k < ocp.nx; k++) {
        double x[MAX_NX] = {0}, force[MAX_NX] = {0};
        x[k] = 1;
        move_chain(masses, force, sample_time, x);
        for (int i = 0; i < ocp.nx; i++)
            ocp.a[i][k] = x[i];
        ocp.q[k][k] = 1;
        ocp.p[k][k] = 10;
        ocp.x_max[k] = k < masses ? max_position : INFINITY;
        ocp.x_min[k] = -ocp.x_max[k];
    }
    return ocp;
}

Problem six_masses(void) {
    return (Problem){
        .name = "6 masses",
        .ocp = mass_chain(6, 3, 30),
        .x_init = {0.05, 1.8, -1.42, 1.79, -0.75, -0.31},
        .samples = CHAIN_SAMPLES,
        .reference = SIX_MASSES_INPUTS,
    };
}

Problem twelve_masses(void) {
    return (Problem){
        .name = "12 masses",
        .ocp = mass_chain(12, 8, 24),
        .x_init = {-0.95, -0.81, 1.26, -1.63, 0.4, 0.91, -1.25, -1.78, -0.9, 0.63, 0.25, -1.4},
        .samples = CHAIN_SAMPLES,
        .reference = TWELVE_MASSES_INPUTS,
    };
}
