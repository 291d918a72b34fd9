/* The first step of every snippet on optimal control. */
#ifndef FACTOR_H
#define FACTOR_H

#include "check.h"

#include <hyh.h>

/* A factorization with no shift, which the caller frees. */
static inline hyh_riccati *factor(int horizon, const hyh_stage *stages, const double *sigma) {
    size_t size = hyh_riccati_size(horizon, stages);
    hyh_riccati *fact = malloc(size);
    CHECK(hyh_riccati_factor(horizon, stages, sigma, 0, fact, size, NULL) == 0);
    return fact;
}

#endif
