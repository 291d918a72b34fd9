/* A check of a plan against a problem as the manual words it. It knows nothing of hyh_stage, so it also fails if a
 * recipe describes another problem than it claims to. */
#ifndef OPTIMALITY_H
#define OPTIMALITY_H

#include "check.h"

enum { MAX_ROWS = 100 };

/* The solver's tolerance of 1e-6 is for each stage. A simulation adds up those of the whole horizon. */
#define ACCURACY 1e-4

typedef struct {
    /* Runs the plant on the inputs in z. Returns the cost, and writes the values of the rows. */
    double (*simulate)(const double *z, double *rows);
    int stages, nu, nz; /* each of the first `stages` has nz entries in z, and starts with nu inputs */
    int rows;
    const double *lower, *upper;
} Problem;

static inline double lagrangian(const Problem *problem, const double *z, const double *y) {
    double rows[MAX_ROWS], sum = problem->simulate(z, rows);
    for (int i = 0; i < problem->rows; i++)
        sum += y[i] * rows[i];
    return sum;
}

/* The largest error in the limits, in complementarity and in stationarity. z ends as it was. */
static inline double optimality_error(const Problem *problem, double *z, const double *y) {
    CHECK(problem->rows <= MAX_ROWS && isfinite(lagrangian(problem, z, y)));
    double rows[MAX_ROWS], error = 0;
    problem->simulate(z, rows);
    for (int i = 0; i < problem->rows; i++) {
        const double above = rows[i] - problem->lower[i], below = problem->upper[i] - rows[i];
        error = fmax(error, -fmin(above, below));
        error = fmax(error, fmin(fabs(y[i]), y[i] > 0 ? below : above));
    }
    const double step = 1e-4;
    for (int k = 0; k < problem->stages * problem->nu; k++) {
        double *input = z + k / problem->nu * problem->nz + k % problem->nu;
        const double value = *input;
        *input = value + step;
        const double ahead = lagrangian(problem, z, y);
        *input = value - step;
        error = fmax(error, fabs(ahead - lagrangian(problem, z, y)) / (2 * step));
        *input = value;
    }
    return error;
}

#endif
