/* The workload of the real-time tests. A job makes every call of one family on seeded data, checks each
 * result code, and hashes the outputs. The tests run the same jobs under different conditions. */
#ifndef JOBS_H
#define JOBS_H

#include "matrix.h"

typedef enum { HOUSEHOLDER, CHOL, RICCATI, FAMILIES } family;

/* All but the first lead off the fast paths. */
typedef enum {
    ORDINARY,
    EXTREME,      /* scales at which squares overflow or vanish; for Riccati, large penalties released */
    SINGULAR,     /* a zero factor; for Riccati, costs of low rank */
    INDEFINITE,   /* fails late */
    NOT_A_NUMBER, /* fails late, on a NaN */
    DATA_KINDS
} data_kind;

enum { VARIANTS = 4 };
/* A further bit in the variant of an ordinary Riccati job: it does little but load its stages, in many ways. */
enum { LOADING = VARIANTS };

typedef struct job {
    family family;
    int n; /* the order; for Riccati, nx */
    int m; /* the rank; for Riccati, nc */
    int k; /* the rows below the triangle; the right-hand sides; nu */
    data_kind data; /* needs n > 0 and m > 0, unless ORDINARY */
    int variant;    /* two bits that choose among a family's options, such as 'L' or 'U' and 'N' or 'T' */
} job;

digest run_job(job job, const placement *where);

/* Visits one in `stride` of some 570 shapes for each family, which cross the edges of vectors and tiles.
 * HYH_TEST_SCALE multiplies that share: at 64, every test visits them all. */
void for_each_job(int stride, void (*visit)(job));

/* Visits some 190 short Riccati jobs, which reach the code that the library has for each size of a small stage. */
void for_each_loading_job(void (*visit)(job));

/* Checks that the job gives the same bits in each of these placements as on the plain heap. */
void check_placements(job job, const placement *placements, int count);

/* Checks that the job uses at most 64 KiB of stack. */
void check_stack_use(job job);

#endif
