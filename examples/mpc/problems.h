/* Three controllers to run in closed loop. */
#ifndef PROBLEMS_H
#define PROBLEMS_H

#include "ocp.h"

typedef struct {
    const char *name;
    Ocp ocp;
    real x_init[MAX_NX];
    int samples;
    const double *reference; /* the right input for each sample, one after the other */
} Problem;

Problem quadcopter(void);
Problem six_masses(void);
Problem twelve_masses(void);

#endif
