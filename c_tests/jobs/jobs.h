/* The workload of the real-time tests. A job makes every call of one family on seeded data, checks each
 * result code, and hashes the outputs. The tests run the same jobs under different conditions. */
#ifndef JOBS_H
#define JOBS_H

#include "matrix.h"

typedef enum { HOUSEHOLDER, CHOL, RICCATI, QP } family;
/* The families before QP, whose jobs are short enough to run at every shape. */
enum { FACTOR_FAMILIES = QP };

/* All but the first lead off the fast paths. */
typedef enum {
    ORDINARY,
    EXTREME,      /* scales at which squares overflow or vanish; for Riccati, large penalties released;
                   * for QP, limits and a tolerance that cannot be met */
    SINGULAR,     /* a zero factor; for Riccati, costs of low rank; for QP, a linear cost, with and without limits */
    INDEFINITE,   /* fails late; for QP, a concave cost */
    NOT_A_NUMBER, /* fails late, on a NaN */
    DATA_KINDS
} data_kind;

enum { VARIANTS = 4 };
/* A further bit in the variant of an ordinary Riccati job: it does little but load its stages, in many ways. */
enum { LOADING = VARIANTS };

typedef struct job {
    family family;
    int n; /* the order; for Riccati and QP, nx */
    int m; /* the rank; for Riccati and QP, nc */
    int k; /* the rows below the triangle; the right-hand sides; nu */
    data_kind data; /* unless ORDINARY, needs n > 0 and m > 0; for QP, n > 0 and k > 0 */
    int variant;    /* two bits that choose among a family's options, such as 'L' or 'U' and 'N' or 'T' */
} job;

digest run_job(job job, const placement *where);

/* Visits one in `stride` of some 570 shapes for each factor family, which cross the edges of vectors and tiles.
 * HYH_TEST_SCALE multiplies that share: at 64, every test visits them all. */
void for_each_job(int stride, void (*visit)(job));

/* Visits some 190 short Riccati jobs, which reach the code that the library has for each size of a small stage. */
void for_each_loading_job(void (*visit)(job));

/* Visits some 40 QP jobs, with every kind of data. Below a HYH_TEST_SCALE of 1, the sizes take turns at the kinds. */
void for_each_qp_job(void (*visit)(job));

/* Checks that the job gives the same bits in each of these placements as on the plain heap. */
void check_placements(job job, const placement *placements, int count);

/* The same, but below a HYH_TEST_SCALE of 1 only in that share of the placements, which take turns from job to job.
 * The job always runs on the plain heap. */
void check_share_of_placements(job job, const placement *placements, int count);

/* Checks that the job uses at most 64 KiB of stack. */
void check_stack_use(job job);

#endif
