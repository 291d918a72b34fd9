#include "qp.h"

#include "vector.h"

Sizes qp_sizes(const Qp *qp) {
    Sizes sizes = {0};
    for (int j = 0; j <= qp->horizon; j++) {
        const Stage *stage = &qp->stages[j];
        sizes.variables += stage->nu + stage->nx;
        sizes.states += stage->nx;
        sizes.rows += stage->nb + stage->nc;
    }
    return sizes;
}

void evaluate_rows(const Qp *qp, const double *z, double *values) {
    for (int j = 0; j <= qp->horizon; j++) {
        const Stage *stage = &qp->stages[j];
        int nz = stage->nu + stage->nx;
        for (int i = 0; i < stage->nb; i++)
            *values++ = z[stage->idxb[i]];
        for (int i = 0; i < stage->nc; i++)
            *values++ = dot(nz, stage->general[i], z);
        z += nz;
    }
}

void add_rows_gradient(const Qp *qp, const double *y, double *gradient) {
    for (int j = 0; j <= qp->horizon; j++) {
        const Stage *stage = &qp->stages[j];
        int nz = stage->nu + stage->nx;
        for (int i = 0; i < stage->nb; i++)
            gradient[stage->idxb[i]] += *y++;
        for (int i = 0; i < stage->nc; i++)
            add_scaled(nz, *y++, stage->general[i], gradient);
        gradient += nz;
    }
}

void evaluate_gradient(const Qp *qp, const double *z, const double *lambda, double *gradient) {
    for (int j = 0; j <= qp->horizon; j++) {
        const Stage *stage = &qp->stages[j];
        int nz = stage->nu + stage->nx;
        copy(nz, stage->g, gradient);
        add_transposed_product(nz, nz, stage->h[0], MAX_NZ, z, gradient);
        add_scaled(stage->nx, -1, lambda, gradient + stage->nu);
        lambda += stage->nx;
        if (j < qp->horizon)
            add_transposed_product(stage[1].nx, nz, stage->f[0], MAX_NZ, lambda, gradient);
        z += nz;
        gradient += nz;
    }
}

void evaluate_defect(const Qp *qp, const double *z, double *defect) {
    for (int j = 0; j <= qp->horizon; j++) {
        const Stage *stage = &qp->stages[j];
        for (int i = 0; i < stage->nx; i++)
            defect[i] = stage->e[i] - z[stage->nu + i];
        if (j > 0) {
            const Stage *before = stage - 1;
            int nz = before->nu + before->nx;
            for (int i = 0; i < stage->nx; i++)
                defect[i] += dot(nz, before->f[i], z - nz);
        }
        z += stage->nu + stage->nx;
        defect += stage->nx;
    }
}
