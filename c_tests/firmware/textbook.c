/* The classical Riccati recursion in plain loops, with constant sizes, and one triangle of each symmetric
 * product. It factors again for the new penalty. */
#include "controller.h"

#include <math.h>
#include <string.h>

/* By rows: the first NU columns of H's Cholesky factor, then the cost-to-go P in the corner. */
static real h[HORIZON + 1][NZ][NZ];

static real dynamics(const Stage *s, int row, int col) {
    return col < NU ? s->b[col * NX + row] : s->a[(col - NU) * NX + row];
}

static bool factor_stage(const Problem *problem, int j) {
    const Stage *s = &problem->stages[j];
    real(*m)[NZ] = h[j];
    int first = j < HORIZON ? 0 : NU;
    memset(m, 0, sizeof h[j]);
    for (int i = first; i < NZ; i++) {
        for (int k = i < NU ? 0 : NU; k <= i; k++) {
            m[i][k] = i < NU ? s->r[k * NU + i] : s->q[(k - NU) * NX + i - NU];
        }
        m[i][i] += problem->sigma[j * NZ + i - first];
    }
    if (j < HORIZON) {
        real ft[NZ][NX], ftp[NX];
        for (int i = 0; i < NZ; i++) {
            for (int k = 0; k < NX; k++) ft[i][k] = dynamics(s, k, i);
            for (int k = 0; k < NX; k++) {
                real sum = 0;
                for (int l = 0; l < NX; l++) sum += ft[i][l] * h[j + 1][NU + k][NU + l];
                ftp[k] = sum;
            }
            for (int k = 0; k <= i; k++) {
                real sum = m[i][k];
                for (int l = 0; l < NX; l++) sum += ftp[l] * ft[k][l];
                m[i][k] = sum;
            }
        }
        for (int c = 0; c < NU; c++) {
            if (!(m[c][c] > 0)) return false;
            m[c][c] = SQRT(m[c][c]);
            real inverse = 1 / m[c][c];
            for (int i = c + 1; i < NZ; i++) {
                m[i][c] *= inverse;
                for (int k = c + 1; k <= i; k++) m[i][k] -= m[i][c] * m[k][c];
            }
        }
    }
    for (int i = NU; i < NZ; i++) {
        for (int k = NU; k < i; k++) m[k][i] = m[i][k];
    }
    return true;
}

static bool factor(const Problem *problem) {
    for (int j = HORIZON; j >= 0; j--) {
        if (!factor_stage(problem, j)) return false;
    }
    return true;
}

static real *states(real *z, int j) { return z + j * NZ + (j < HORIZON ? NU : 0); }

static void solve(const Problem *problem, real *z) {
    memcpy(z, problem->g, sizeof problem->g);
    for (int j = HORIZON - 1; j >= 0; j--) {
        real *r = z + j * NZ;
        for (int k = 0; k < NX; k++) {
            real slope = states(z, j + 1)[k];
            for (int l = 0; l < NX; l++) slope += h[j + 1][NU + k][NU + l] * problem->e[(j + 1) * NX + l];
            for (int i = 0; i < NZ; i++) r[i] += dynamics(&problem->stages[j], k, i) * slope;
        }
        for (int c = 0; c < NU; c++) {
            r[c] /= h[j][c][c];
            for (int i = c + 1; i < NZ; i++) r[i] -= h[j][i][c] * r[c];
        }
    }
    memcpy(states(z, 0), problem->e, NX * sizeof *z);
    for (int j = 0; j < HORIZON; j++) {
        real *own = z + j * NZ;
        for (int c = NU - 1; c >= 0; c--) {
            real sum = own[c];
            for (int i = c + 1; i < NZ; i++) sum += h[j][i][c] * own[i];
            own[c] = -sum / h[j][c][c];
        }
        for (int k = 0; k < NX; k++) {
            real sum = problem->e[(j + 1) * NX + k];
            for (int i = 0; i < NZ; i++) sum += dynamics(&problem->stages[j], k, i) * own[i];
            states(z, j + 1)[k] = sum;
        }
    }
}

bool step_by_textbook(Problem *problem, int row, real penalty, real *z) {
    if (!factor(problem)) return false;
    problem->sigma[row] = penalty;
    if (!factor(problem)) return false;
    solve(problem, z);
    return true;
}
