/* The size of `fact` as a constant, for a static array on bare metal. With an operating system, hyh needs more. */
#ifndef FACT_SIZE_H
#define FACT_SIZE_H

/* The 8-byte words that are enough for `real` numbers, if no stage exceeds these dimensions. */
#define FACT_WORDS(real, horizon, nu, nx, nb, nc)                                                       \
    ((((horizon) + 1) * (FACT_STAGE(real, FACT_ROWS(real, (nu) + (nx), 32), nx, nb, nc) + 160) +         \
      FACT_SCRATCH(real, FACT_ROWS(real, (nu) + (nx), 64), nx, nc) + 256) / 8)

/* That many rows, padded to a multiple of that many bytes. */
#define FACT_ROWS(real, n, bytes) (((n) * sizeof(real) + (bytes) - 1) / (bytes) * (bytes) / sizeof(real))

/* The bytes of a column. Those of a multiple of 512 bytes get a gap. */
#define FACT_COLUMN(real, rows) ((rows) * sizeof(real) + ((rows) * sizeof(real) % 512 ? 0 : 64))

#define FACT_STAGE(real, rows, nx, nb, nc)                                                              \
    (((rows) * ((rows) + 4 + (nc)) + (nb) + (nc)) * sizeof(real) + 32 * (rows) + 4 * (nb) +              \
     (nx) * FACT_COLUMN(real, rows))

#define FACT_SCRATCH(real, rows, nx, nc)                                                                \
    ((3 * (rows) + 2 * ((nx) + (nc)) + 5) * FACT_COLUMN(real, rows) + ((rows) + (nx) + (nc)) * sizeof(real))

#endif
