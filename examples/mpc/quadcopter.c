#include "problems.h"
#include "reference.h"

#include <math.h>

/* The model, weights and bounds of the MPC example in OSQP's documentation. Five of the states
 * have no weight, so Q is singular. The terminal weight and the limit on the rate of yaw are added. */
Problem quadcopter(void) {
    Problem problem = {
        .name = "quadcopter",
        .samples = QUADCOPTER_SAMPLES,
        .reference = QUADCOPTER_INPUTS,
        .ocp = {
            .horizon = 10, .nx = 12, .nu = 4,
            .a = {
                {     1,       0, 0, 0, 0, 0,    0.1,       0,   0,      0,      0,      0},
                {     0,       1, 0, 0, 0, 0,      0,     0.1,   0,      0,      0,      0},
                {     0,       0, 1, 0, 0, 0,      0,       0, 0.1,      0,      0,      0},
                {0.0488,       0, 0, 1, 0, 0, 0.0016,       0,   0, 0.0992,      0,      0},
                {     0, -0.0488, 0, 0, 1, 0,      0, -0.0016,   0,      0, 0.0992,      0},
                {     0,       0, 0, 0, 0, 1,      0,       0,   0,      0,      0, 0.0992},
                {     0,       0, 0, 0, 0, 0,      1,       0,   0,      0,      0,      0},
                {     0,       0, 0, 0, 0, 0,      0,       1,   0,      0,      0,      0},
                {     0,       0, 0, 0, 0, 0,      0,       0,   1,      0,      0,      0},
                {0.9734,       0, 0, 0, 0, 0, 0.0488,       0,   0, 0.9846,      0,      0},
                {     0, -0.9734, 0, 0, 0, 0,      0, -0.0488,   0,      0, 0.9846,      0},
                {     0,       0, 0, 0, 0, 0,      0,       0,   0,      0,      0, 0.9846},
            },
            .b = {
                {      0, -0.0726,       0, 0.0726},
                {-0.0726,       0,  0.0726,      0},
                {-0.0152,  0.0152, -0.0152, 0.0152},
                {      0, -0.0006,       0, 0.0006},
                { 0.0006,       0, -0.0006,      0},
                { 0.0106,  0.0106,  0.0106, 0.0106},
                {      0, -1.4512,       0, 1.4512},
                {-1.4512,       0,  1.4512,      0},
                {-0.3049,  0.3049, -0.3049, 0.3049},
                {      0, -0.0236,       0, 0.0236},
                { 0.0236,       0, -0.0236,      0},
                { 0.2107,  0.2107,  0.2107, 0.2107},
            },
            .x_ref = {0, 0, 1},
            .linear = 1, .quadratic = 10,
        },
    };
    const real weights[] = {0, 0, 10, 10, 10, 10, 0, 0, 0, 5, 5, 5};
    const real hover_thrust = 10.5916, max_tilt = asin(0.5), max_yaw_rate = 1.5;

    Ocp *ocp = &problem.ocp;
    for (int i = 0; i < ocp->nu; i++) {
        ocp->r[i][i] = 0.1;
        ocp->u_min[i] = 9.6 - hover_thrust;
        ocp->u_max[i] = 13 - hover_thrust;
    }
    for (int i = 0; i < ocp->nx; i++) {
        ocp->q[i][i] = weights[i];
        ocp->p[i][i] = 10 * weights[i];
        ocp->x_max[i] = i < 2 ? max_tilt : i == 8 ? max_yaw_rate : INFINITY;
        ocp->x_min[i] = -ocp->x_max[i];
    }
    ocp->x_min[5] = -1;
    return problem;
}
