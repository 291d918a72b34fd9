/* The size of `qp` as a constant, for a static array on bare metal. With an operating system, hyh needs more. */
#ifndef QP_SIZE_H
#define QP_SIZE_H

#include "fact_size.h"

/* The 8-byte words that are enough for `real` numbers, if no stage exceeds these dimensions. Beside a `fact`, there
 * are vectors for the variables, the states and the rows, three indices for each row, and a header. */
#define QP_WORDS(real, horizon, nu, nx, nb, nc)                                                         \
    (FACT_WORDS(real, horizon, nu, nx, nb, nc) +                                                        \
     (8 * QP_VECTOR(real, horizon, (nu) + (nx)) + 7 * QP_VECTOR(real, horizon, nx) +                     \
      42 * QP_VECTOR(real, horizon, (nb) + (nc)) + 12 * ((horizon) + 1) * ((nb) + (nc)) + 640) / 8)

/* The bytes of a vector with n entries in each stage, and its padding. Those of a multiple of 512 bytes get more. */
#define QP_VECTOR(real, horizon, n) QP_WITH_GAP(FACT_ROWS(real, ((horizon) + 1) * (n), 32) * sizeof(real) + 32)
#define QP_WITH_GAP(bytes) ((bytes) + ((bytes) % 512 ? 0 : 32))

#endif
