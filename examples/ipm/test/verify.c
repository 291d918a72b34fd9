#include "verify.h"

#include <math.h>
#include <string.h>

static const double CLEARLY_NONZERO = 1e-4;

/* Unlike fmax, this does not pass over a NaN. */
static void note_error(Verdict *verdict, double error) {
    verdict->error = isnan(error) ? INFINITY : fmax(verdict->error, fabs(error));
}

/* An entry of G. */
static double row_entry(const Stage *stage, int row, int column) {
    return row < stage->nb ? stage->idxb[row] == column : stage->general[row - stage->nb][column];
}

/* One limit of a row. `excess` is how far the row lies beyond it, and `y` how hard it pushes back. */
static void check_limit(Limits limits, double excess, double y, Verdict *verdict) {
    double violation = fmax(excess, 0), slack = fmax(-excess, 0), push = fmax(y, 0);
    note_error(verdict, isinf(slack) ? push : push * slack);
    if (limits.soft) {
        double price = limits.linear + limits.quadratic * violation;
        note_error(verdict, fmax(push - price, 0));
        note_error(verdict, violation * (price - push));
        verdict->violated_soft_rows += violation > CLEARLY_NONZERO;
    } else {
        note_error(verdict, violation);
    }
}

static void check_rows(const Stage *stage, bool last, const double *z, const double *y,
                       Verdict *verdict) {
    for (int row = 0; row < stage->nb + stage->nc; row++) {
        Limits limits = stage->limits[row];
        double value = 0;
        for (int k = 0; k < stage->nu + stage->nx; k++)
            value += row_entry(stage, row, k) * z[k];
        if (limits.lower == limits.upper && !limits.soft) {
            note_error(verdict, value - limits.upper);
            verdict->active_terminal_equalities += last && fabs(y[row]) > CLEARLY_NONZERO;
            continue;
        }
        check_limit(limits, value - limits.upper, y[row], verdict);
        check_limit(limits, limits.lower - value, -y[row], verdict);
        if (limits.soft || fabs(y[row]) <= CLEARLY_NONZERO)
            continue;
        if (row >= stage->nb)
            verdict->active_general_rows++;
        else if (stage->idxb[row] >= stage->nu)
            verdict->active_state_bounds++;
    }
}

static void check_stationarity(const Stage *stage, int next_nx, const double *z, const double *lambda,
                               const double *y, Verdict *verdict) {
    for (int k = 0; k < stage->nu + stage->nx; k++) {
        double slope = stage->g[k] - (k < stage->nu ? 0 : lambda[k - stage->nu]);
        for (int i = 0; i < stage->nu + stage->nx; i++)
            slope += stage->h[k][i] * z[i];
        for (int i = 0; i < next_nx; i++)
            slope += stage->f[i][k] * lambda[stage->nx + i];
        for (int row = 0; row < stage->nb + stage->nc; row++)
            slope += row_entry(stage, row, k) * y[row];
        note_error(verdict, slope);
    }
}

static void check_dynamics(const Stage *stage, const Stage *next, const double *z, Verdict *verdict) {
    int nz = stage->nu + stage->nx;
    for (int i = 0; i < next->nx; i++) {
        double state = next->e[i];
        for (int k = 0; k < nz; k++)
            state += stage->f[i][k] * z[k];
        note_error(verdict, state - z[nz + next->nu + i]);
    }
}

Verdict verify(const Qp *qp, const Solution *solution) {
    Verdict verdict = {0};
    const double *z = solution->z, *lambda = solution->lambda, *y = solution->y;
    for (int i = 0; i < qp->stages[0].nx; i++)
        note_error(&verdict, qp->stages[0].e[i] - z[qp->stages[0].nu + i]);
    for (int j = 0; j <= qp->horizon; j++) {
        const Stage *stage = &qp->stages[j];
        bool last = j == qp->horizon;
        check_rows(stage, last, z, y, &verdict);
        check_stationarity(stage, last ? 0 : stage[1].nx, z, lambda, y, &verdict);
        if (!last)
            check_dynamics(stage, stage + 1, z, &verdict);
        z += stage->nu + stage->nx;
        lambda += stage->nx;
        y += stage->nb + stage->nc;
    }
    return verdict;
}

/* They are if Gaussian elimination on H − least·I meets only positive pivots. */
bool curvature_exceeds(const Qp *qp, double least) {
    for (int j = 0; j <= qp->horizon; j++) {
        int nz = qp->stages[j].nu + qp->stages[j].nx;
        double h[MAX_NZ][MAX_NZ];
        memcpy(h, qp->stages[j].h, sizeof h);
        for (int p = 0; p < nz; p++) {
            double pivot = h[p][p] - least;
            if (pivot <= 0)
                return false;
            for (int i = p + 1; i < nz; i++) {
                double multiple = h[i][p] / pivot;
                for (int k = p + 1; k <= i; k++)
                    h[i][k] -= multiple * h[k][p];
            }
        }
    }
    return true;
}

/* The trace is the sum of the eigenvalues. */
bool is_unstable(const Stage *stage) {
    double trace = 0;
    for (int i = 0; i < stage->nx; i++)
        trace += stage->f[i][stage->nu + i];
    return trace > stage->nx;
}
