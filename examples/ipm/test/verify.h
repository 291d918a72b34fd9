/* Judges a problem and its solution from their data alone. It calls neither hyh nor the solver. */
#ifndef VERIFY_H
#define VERIFY_H

#include "solver.h"

typedef struct {
    /* The largest absolute error in stationarity, the dynamics, the limits and complementarity. */
    double error;
    /* The rows whose limit holds the solution back, and the soft ones that it breaks. */
    int active_state_bounds, active_general_rows, active_terminal_equalities, violated_soft_rows;
} Verdict;

Verdict verify(const Qp *qp, const Solution *solution);

/* Whether every eigenvalue of every stage's H is above `least`. */
bool curvature_exceeds(const Qp *qp, double least);

/* True only if A has an eigenvalue outside the unit circle. */
bool is_unstable(const Stage *stage);

#endif
