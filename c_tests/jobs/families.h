/* What the files of this folder share. */
#ifndef FAMILIES_H
#define FAMILIES_H

#include "jobs.h"

digest run_householder(job job);
digest run_chol(job job);
digest run_riccati(job job);
digest run_loading(job job);
digest run_qp(job job);

/* The arguments of L L' + A Sigma A'. */
typedef struct {
    matrix *l, *a;
    const real *sigma;
} update_data;

/* L has `rows` rows and is stored as `part`. A is stored by rows if `transposed`. */
update_data make_update_data(job job, int rows, part part, bool transposed);

bool must_fail(job job);
/* Checks the result of a call that a job's data make succeed, or fail in the last column. */
void check_info(job job, int info);

/* Mixes an output into a digest. It must be finite, so a NaN filler cannot have leaked in. */
void absorb(digest *result, const matrix *output);

#endif
