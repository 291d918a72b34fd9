/* Seeded random problems. Each has input and state bounds, general rows and soft limits, and is
 * feasible, because its dynamics and hard limits are laid around a known trajectory. */
#ifndef PROBLEMS_H
#define PROBLEMS_H

#include "qp.h"

enum { HORIZON = 20 };

/* What makes a problem hard. They combine. */
enum {
    STATE_BOUNDS = 1, /* so tight that many are active */
    TERMINAL_EQUALITY = 2,
    UNSTABLE = 4,
    SINGULAR = 8,
    INDEFINITE = 16,
};

/* Fills `stages`, to which the result points. The seeds go through 4 to 16 states in turn. */
Qp random_problem(int traits, int seed, Stage stages[HORIZON + 1]);

#endif
