/* A controller, as a microcontroller would hold it: a bound on every variable, and no general rows. */
#ifndef CONTROLLER_H
#define CONTROLLER_H

#include "real.h"

#include <stdbool.h>
#include <stddef.h>

enum { NX = 12, NU = 4, HORIZON = 20, NZ = NU + NX, VARIABLES = HORIZON * NZ + NX };

/* By columns. Every stage has a plant and weights of its own. */
typedef struct {
    real a[NX * NX], b[NX * NU], q[NX * NX], r[NU * NU];
} Stage;

typedef struct {
    Stage stages[HORIZON + 1];
    real sigma[VARIABLES], g[VARIABLES], e[(HORIZON + 1) * NX];
} Problem;

/* Each factors, gives that row a new penalty, and solves for z. They give false on a failure. */
bool step_by_hyh(Problem *problem, int row, real penalty, real *z);
bool step_by_textbook(Problem *problem, int row, real penalty, real *z);

/* The bytes of the static array that holds `fact`. */
extern const size_t fact_bytes;

#endif
