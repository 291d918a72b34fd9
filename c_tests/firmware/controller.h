/* A controller in float, as a microcontroller would hold it: a bound on every variable, and no general rows. */
#ifndef CONTROLLER_H
#define CONTROLLER_H

#include <stdbool.h>
#include <stddef.h>

enum { NX = 12, NU = 4, HORIZON = 20, NZ = NU + NX, VARIABLES = HORIZON * NZ + NX };

/* By columns. Every stage has a plant and weights of its own. */
typedef struct {
    float a[NX * NX], b[NX * NU], q[NX * NX], r[NU * NU];
} Stage;

typedef struct {
    Stage stages[HORIZON + 1];
    float sigma[VARIABLES], g[VARIABLES], e[(HORIZON + 1) * NX];
} Problem;

/* Each factors, gives that row a new penalty, and solves for z. They give false on a failure. */
bool step_by_hyh(Problem *problem, int row, float penalty, float *z);
bool step_by_textbook(Problem *problem, int row, float penalty, float *z);

/* The bytes of the static array that holds `fact`. */
extern const size_t fact_bytes;

#endif
