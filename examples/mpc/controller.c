#include "controller.h"

#include <math.h>
#include <string.h>

/* The stages between the first and the last are alike, so three lists of bounds serve all. */
typedef struct {
    HYH(stage) stages[MAX_STAGES];
    int idxb[3][MAX_NB];
} Description;

static void describe(const Ocp *ocp, Description *description) {
    for (int j = 0; j <= ocp->horizon; j++) {
        int is_last = j == ocp->horizon, nu = is_last ? 0 : ocp->nu, nb = 0;
        int *idxb = description->idxb[(j > 0) + is_last];
        for (int i = 0; i < nu; i++)
            idxb[nb++] = i;
        /* x₀ is given, so it has no limits. */
        for (int i = 0; i < ocp->nx && j > 0; i++)
            if (isfinite(ocp->x_min[i]) || isfinite(ocp->x_max[i]))
                idxb[nb++] = nu + i;
        description->stages[j] = (HYH(stage)){
            .nu = nu, .nx = ocp->nx, .nb = nb, .idxb = idxb, .row_major = 1,
            .a = ocp->a[0], .lda = MAX_NX, .b = ocp->b[0], .ldb = MAX_NU,
            .q = is_last ? ocp->p[0] : ocp->q[0], .ldq = MAX_NX, .r = ocp->r[0], .ldr = MAX_NU,
        };
    }
}

size_t controller_size(const Ocp *ocp) {
    Description description;
    describe(ocp, &description);
    return HYH(qp_size)(ocp->horizon, description.stages);
}

/* The reference enters through the gradient: −Q x_ref on the states of each stage. */
static void set_gradient(Controller *c, const Ocp *ocp, const HYH(stage) *stages) {
    real *g = c->g;
    for (int j = 0; j <= ocp->horizon; j++) {
        g += stages[j].nu;
        for (int i = 0; i < ocp->nx; i++, g++)
            for (int k = 0; k < ocp->nx; k++)
                *g -= stages[j].q[i * MAX_NX + k] * ocp->x_ref[k];
    }
}

/* An infinite linear weight keeps a limit hard. */
static int set_limits(Controller *c, const Ocp *ocp, const HYH(stage) *stages) {
    real linear[MAX_STAGES * MAX_NB], quadratic[MAX_STAGES * MAX_NB];
    for (int j = 0, row = 0; j <= ocp->horizon; j++)
        for (int k = 0; k < stages[j].nb; k++, row++) {
            int i = stages[j].idxb[k], nu = stages[j].nu;
            c->lower[row] = i < nu ? ocp->u_min[i] : ocp->x_min[i - nu];
            c->upper[row] = i < nu ? ocp->u_max[i] : ocp->x_max[i - nu];
            linear[row] = i < nu ? INFINITY : ocp->linear;
            quadratic[row] = i < nu ? 0 : ocp->quadratic;
        }
    return HYH(qp_set_soft)(c->qp, linear, quadratic, linear, quadratic);
}

int controller_setup(Controller *c, const Ocp *ocp, void *memory, size_t size, hyh_report *report) {
    *c = (Controller){.qp = memory, .nx = ocp->nx, .nu = ocp->nu, .start = HYH_COLD};
    Description description;
    describe(ocp, &description);
    set_gradient(c, ocp, description.stages);
    int info = HYH(qp_setup)(ocp->horizon, description.stages, c->qp, size, report);
    if (info == 0)
        info = set_limits(c, ocp, description.stages);
    return info ? info : HYH(qp_set_tolerance)(c->qp, TOLERANCE, 0);
}

int controller_step(Controller *c, const real *x, real *u) {
    memcpy(c->e, x, (size_t)c->nx * sizeof *x);
    int info = HYH(qp_solve)(c->qp, c->g, c->e, c->lower, c->upper, c->start, c->z, NULL, c->y, &c->report);
    if (info == 0)
        memcpy(u, c->z, (size_t)c->nu * sizeof *u);
    /* A solution, moved on by a stage, is a good guess for the next sample. */
    c->start = info == 0 ? HYH_SHIFTED : HYH_COLD;
    return info;
}
