/* A controller on its plant, sample after sample. */
#ifndef CLOSED_LOOP_H
#define CLOSED_LOOP_H

#include "controller.h"
#include "problems.h"

#include <stdbool.h>

typedef struct {
    int steps;                     /* the solver's, over all samples */
    double seconds, worst_seconds; /* of all samples, and of the slowest */
    double violation;              /* the most by which the plant has exceeded a soft limit */
    double input_error;            /* the largest distance from the reference */
} Run;

/* For a controller that has just been set up. False if a solve fails: its report says why. */
bool run_closed_loop(const Problem *problem, Controller *controller, Run *run);

#endif
