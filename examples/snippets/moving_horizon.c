/* The recipe of docs/solvers.md for moving the horizon along a schedule whose stages differ in their rows. */
#include "factor.h"

enum { N = 4, PERIOD = 5, NU = 1, NX = 2, MAX_NB = 2, MAX_NC = 2, MAX_ROWS = MAX_NB + MAX_NC };
enum { VARIABLES = N * (NU + NX) + NX, STATES = (N + 1) * NX };

/* The rows of one time. What nb and nc leave unused is zero, and so pads them. */
typedef struct {
    int nb, nc, idxb[MAX_NB];
    double bound_penalty[MAX_NB], c[MAX_NC][NX], d[MAX_NC][NU], row_penalty[MAX_NC];
} Rows;

static const Rows SCHEDULE[PERIOD] = {
    {.nb = 1, .idxb = {0}, .bound_penalty = {10}},
    {.nc = 2, .c = {{1, -1}, {0, 2}}, .d = {{0.5}, {1}}, .row_penalty = {5, 20}},
    {.nb = 0, .nc = 0},
    {.nb = 1, .idxb = {2}, .bound_penalty = {30}, .nc = 1, .c = {{1, 1}}, .d = {{-1}}, .row_penalty = {8}},
    {.nb = 2, .idxb = {1, 0}, .bound_penalty = {4, 15}},
};
static const double A[] = {1, 1, 0, 1}, B[] = {0.5, 1}, Q[] = {1, 0, 0, 1}, R[] = {1}; /* by rows */
static const hyh_stage LAST = {.nx = NX, .q = Q};

/* A stage with nb bounds and nc general rows. Writes its nb + nc penalties. */
static hyh_stage describe(const Rows *rows, int nb, int nc, double *sigma) {
    for (int i = 0; i < nb; i++)
        sigma[i] = rows->bound_penalty[i];
    for (int i = 0; i < nc; i++)
        sigma[nb + i] = rows->row_penalty[i];
    return (hyh_stage){
        .nu = NU, .nx = NX, .nb = nb, .nc = nc, .idxb = rows->idxb,
        .a = A, .b = B, .q = Q, .r = R, .c = rows->c[0], .d = rows->d[0], .row_major = 1,
    };
}

static void move_to(hyh_riccati *fact, int t) {
    double sigma[N * MAX_ROWS];
    for (int j = 0; j < N; j++) {
        hyh_stage stage = describe(&SCHEDULE[(t + j) % PERIOD], MAX_NB, MAX_NC, sigma + j * MAX_ROWS);
        CHECK(hyh_riccati_set_stage(fact, j, &stage, NULL) == 0);
    }
    CHECK(hyh_riccati_update(fact, sigma, HYH_AUTO, NULL) == 0);
}

/* fact must solve the problem of time t as a fresh factorization with no padding does. */
static void check_unpadded(const hyh_riccati *fact, int t) {
    hyh_stage stages[N + 1];
    double sigma[N * MAX_ROWS], *next = sigma;
    for (int j = 0; j < N; j++) {
        const Rows *rows = &SCHEDULE[(t + j) % PERIOD];
        stages[j] = describe(rows, rows->nb, rows->nc, next);
        next += rows->nb + rows->nc;
    }
    stages[N] = LAST;
    hyh_riccati *fresh = factor(N, stages, sigma);

    const double e[STATES] = {1, -1};
    double g[VARIABLES], z[VARIABLES], lambda[STATES], fresh_z[VARIABLES], fresh_lambda[STATES];
    for (int i = 0; i < VARIABLES; i++)
        g[i] = sin(i);
    CHECK(hyh_riccati_solve(fact, g, e, z, lambda) == 0);
    CHECK(hyh_riccati_solve(fresh, g, e, fresh_z, fresh_lambda) == 0);
    CHECK(agree(VARIABLES, z, fresh_z) && agree(STATES, lambda, fresh_lambda));
    free(fresh);
}

int main(void) {
    hyh_stage stages[N + 1];
    double sigma[N * MAX_ROWS];
    for (int j = 0; j < N; j++)
        stages[j] = describe(&SCHEDULE[j], MAX_NB, MAX_NC, sigma + j * MAX_ROWS);
    stages[N] = LAST;
    hyh_riccati *fact = factor(N, stages, sigma);

    for (int t = 1; t <= 2 * PERIOD; t++) {
        move_to(fact, t);
        check_unpadded(fact, t);
    }
    free(fact);
    return EXIT_SUCCESS;
}
