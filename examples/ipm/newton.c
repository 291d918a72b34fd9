#include "newton.h"

#include "allocate.h"
#include "failure.h"
#include "vector.h"

static const double MIN_SHIFT = 1e-10, MAX_SHIFT = 1e10, SHIFT_GROWTH = 4;

/* hyh reads each block where it lies in the stage's arrays. */
static hyh_stage describe(const Stage *stage) {
    int nu = stage->nu;
    return (hyh_stage){
        .nu = nu, .nx = stage->nx, .nb = stage->nb, .nc = stage->nc, .idxb = stage->idxb,
        .r = stage->h[0], .s = stage->h[0] + nu, .q = stage->h[nu] + nu,
        .b = stage->f[0], .a = stage->f[0] + nu,
        .d = stage->general[0], .c = stage->general[0] + nu,
        .ldr = MAX_NZ, .lds = MAX_NZ, .ldq = MAX_NZ, .ldb = MAX_NZ, .lda = MAX_NZ,
        .ldd = MAX_NZ, .ldc = MAX_NZ, .row_major = 1,
    };
}

static bool load(Newton *newton, const Qp *qp, hyh_stage *stages) {
    for (int j = 0; j <= qp->horizon; j++)
        stages[j] = describe(&qp->stages[j]);
    size_t size = hyh_riccati_size(qp->horizon, stages);
    hyh_riccati *fact = newton->fact = malloc(size);
    if (!fact)
        return fail("out of memory");

    /* Without its penalties the problem need not be convex. hyh keeps the data even then. */
    hyh_report report;
    if (hyh_riccati_factor_with(qp->horizon, stages, NULL, 0, fact, size, &report, HYH_INDEFINITE) < 0)
        return fail(report.message);
    return true;
}

bool newton_create(Newton *newton, const Qp *qp) {
    Sizes sizes = qp_sizes(qp);
    *newton = (Newton){.sizes = sizes};
    bool ok = true;
    newton->rg = allocate(sizes.variables, sizeof(double), &ok);
    newton->re = allocate(sizes.states, sizeof(double), &ok);
    newton->dlambda = allocate(sizes.states, sizeof(double), &ok);
    hyh_stage *stages = allocate(qp->horizon + 1, sizeof(hyh_stage), &ok);
    ok = ok ? load(newton, qp, stages) : fail("out of memory");
    free(stages);
    return ok;
}

void newton_destroy(Newton *newton) {
    free(newton->fact);
    free(newton->rg);
    free(newton->re);
    free(newton->dlambda);
}

/* Only the unshifted system gives Newton's fast convergence, so that is always tried first. The
 * search for a shift then starts a little below the last one. */
bool newton_factor(Newton *newton, const double *sigma) {
    hyh_report report;
    hyh_riccati_set_shift(newton->fact, 0);
    int info = hyh_riccati_update(newton->fact, sigma, HYH_AUTO, &report);
    newton->shifted = info > 0;
    double shift = fmax(MIN_SHIFT, newton->last_shift / SHIFT_GROWTH);
    for (; info > 0 && shift <= MAX_SHIFT; shift *= SHIFT_GROWTH) {
        hyh_riccati_set_shift(newton->fact, shift);
        info = hyh_riccati_update(newton->fact, sigma, HYH_AUTO, &report);
        newton->last_shift = shift;
    }
    return info == 0 || fail(report.message);
}

bool newton_solve(const Newton *newton, const double *g, const double *e, double *z, double *lambda) {
    return hyh_riccati_solve(newton->fact, g, e, z, lambda) == 0 || fail("hyh refused to solve");
}

bool newton_refine(Newton *newton, const double *g, const double *e, double *z, double *lambda) {
    double *rg = newton->rg, *re = newton->re, *dlambda = newton->dlambda;
    double *dz = rg; /* a solve may overwrite its gradient */
    if (hyh_riccati_residual(newton->fact, g, e, z, lambda, rg, re) ||
        hyh_riccati_solve(newton->fact, rg, re, dz, dlambda))
        return fail("hyh refused to refine");
    add_scaled(newton->sizes.variables, 1, dz, z);
    add_scaled(newton->sizes.states, 1, dlambda, lambda);
    return true;
}
