#include "trajectory.h"

#include "vector.h"

#include <string.h>

void cost_gradient(const Ocp *ocp, const double *z, double *gradient) {
    int nx = ocp->nx, nu = ocp->nu;
    memset(gradient, 0, (size_t)variable_count(ocp) * sizeof *gradient);
    for (int j = 0; j < ocp->horizon; j++) {
        int u = u_index(ocp, j);
        add_transposed_product(nu, nu, ocp->r[0], MAX_NU, z + u, gradient + u);
    }
    for (int j = 0; j <= ocp->horizon; j++) {
        int x = x_index(ocp, j);
        double error[MAX_NX];
        for (int i = 0; i < nx; i++)
            error[i] = z[x + i] - ocp->x_ref[i];
        add_transposed_product(nx, nx, ocp->q[0], MAX_NX, error, gradient + x);
    }
}

void stage_defect(const Ocp *ocp, const double *x0, const double *z, int stage, double *defect) {
    defect += stage * ocp->nx;
    if (stage == 0)
        memcpy(defect, x0, (size_t)ocp->nx * sizeof *x0);
    else
        ocp_advance(ocp, z + x_index(ocp, stage - 1), z + u_index(ocp, stage - 1), defect);
    for (int i = 0; i < ocp->nx; i++)
        defect[i] -= z[x_index(ocp, stage) + i];
}

void add_dynamics_gradient(const Ocp *ocp, const double *lambda, double *gradient) {
    int nx = ocp->nx, nu = ocp->nu;
    for (int j = 0; j <= ocp->horizon; j++)
        for (int i = 0; i < nx; i++)
            gradient[x_index(ocp, j) + i] -= lambda[j * nx + i];
    for (int j = 0; j < ocp->horizon; j++) {
        const double *next = lambda + (j + 1) * nx;
        add_transposed_product(nx, nu, ocp->b[0], MAX_NU, next, gradient + u_index(ocp, j));
        add_transposed_product(nx, nx, ocp->a[0], MAX_NX, next, gradient + x_index(ocp, j));
    }
}

void shift_stages(const Ocp *ocp, double *z) {
    int last = ocp->horizon;
    memmove(z, z + u_index(ocp, 1), (size_t)u_index(ocp, last - 1) * sizeof *z);
    memcpy(z + x_index(ocp, last - 1), z + x_index(ocp, last), (size_t)ocp->nx * sizeof *z);
}
