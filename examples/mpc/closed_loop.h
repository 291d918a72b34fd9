/* A controller on its plant, sample after sample. */
#ifndef CLOSED_LOOP_H
#define CLOSED_LOOP_H

#include "problems.h"
#include "solver.h"

#include <stdbool.h>

#define MAX_INPUT_ERROR 1e-6

typedef struct {
    Statistics statistics;
    double input_error; /* the largest distance from the reference */
} Run;

/* `method` and `arena` are those of solver_create. False if a solve fails. */
bool run_closed_loop(const Problem *problem, int method, Arena arena, Run *run);

#endif
