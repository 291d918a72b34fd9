/* The hyh_riccati_* calls against known values, a dense solve of the KKT system, and the recursion. */
#include "problem.h"
#include "random.h"
#include "reference.h"

#include <string.h>

/* The bound on relative errors, in machine epsilons. The problems' condition numbers are of this order. */
enum { UNITS = 200 };

static const int methods[] = {HYH_LOW_RANK, HYH_AUTO, HYH_REFACTOR};

/* A double integrator, one step, with a bound on the input. Both Q are singular. */
static void known_values(void) {
    describe_case("known values");
    const real a[] = {1, 0, 1, 1}, b[] = {1, 1}, r[] = {1}, q[] = {1, 0, 0, 0}, e[] = {1, 1, 0, 0};
    int bounded = 0;
    const stage stages[] = {{.nu = 1, .nx = 2, .nb = 1, .a = a, .b = b, .r = r, .idxb = &bounded},
                            {.nx = 2, .q = q}};
    size_t size = REAL(hyh_riccati_size)(1, stages);
    riccati *fact = place_work(size);
    matrix *z = new_vector(5), *lambda = new_vector(4);
    matrix *gain = new_matrix(1, 2, FULL), *cost_to_go = new_matrix(2, 2, FULL);
    hyh_report report;

    CHECK_EQUAL(REAL(hyh_riccati_factor)(1, stages, NULL, 0, fact, size, &report), 0);
    CHECK(report.stage == -1 && report.refactored == 2 && report.message[0] == '\0');
    CHECK_EQUAL(REAL(hyh_riccati_solve)(fact, NULL, e, z->data, lambda->data), 0);
    CHECK_ENTRIES(z, -1, 1, 1, 1, 0);
    CHECK_ENTRIES(lambda, 1, 1, 1, 0);
    CHECK_EQUAL(REAL(hyh_riccati_get_cost_to_go)(fact, 0, cost_to_go->data, 2), 0);
    CHECK_ENTRIES(cost_to_go, 0.5, 0.5, 0.5, 0.5);

    const real g[] = {0, 0, 0, -4, 0};
    matrix *offsets = new_vector(5), *blocks = new_vector(3 * 3 + 2 * 2);
    CHECK_EQUAL(REAL(hyh_riccati_policy)(fact, g, e, gain->data, offsets->data), 0);
    CHECK_ENTRIES(gain, -0.5, -0.5);
    CHECK_ENTRIES(offsets, 2, -2, -2, -4, 0);
    CHECK_EQUAL(REAL(hyh_riccati_covariances)(fact, blocks->data), 0);
    CHECK_ENTRIES(blocks, 0.5, 0, 0, 0, 0, 0, 0, 0, 0, 0.5, 0.5, 0.5, 0.5);

    const real penalty = 2;
    CHECK_EQUAL(REAL(hyh_riccati_update)(fact, &penalty, HYH_AUTO, &report), 0);
    CHECK_EQUAL(report.updated + report.refactored, 1);
    CHECK_EQUAL(REAL(hyh_riccati_get_gain)(fact, 0, gain->data, 1), 0);
    CHECK_ENTRIES(gain, -0.25, -0.25);

    bounded = 3;
    CHECK_EQUAL(REAL(hyh_riccati_factor)(1, stages, NULL, 0, fact, size, &report), -2);
    CHECK(report.stage == 0 && strstr(report.message, "stage 0") && strstr(report.message, "idxb"));
    end_case();
}

/* N = 1 and A = B = R = Q0 = 1, from x0 = 1. With Q1 = -3 the problem is not convex. */
static void indefinite_known_values(void) {
    describe_case("known values with an indefinite cost-to-go");
    const real one[] = {1}, concave[] = {-3}, milder[] = {-0.5}, e[] = {1, 0};
    const stage stages[] = {{.nu = 1, .nx = 1, .a = one, .b = one, .r = one, .q = one},
                            {.nx = 1, .q = concave}};
    const stage replacement = {.nx = 1, .q = milder};
    size_t size = REAL(hyh_riccati_size)(1, stages);
    riccati *fact = place_work(size);
    matrix *z = new_vector(3), *rg = new_vector(3), *re = new_vector(2);
    hyh_report report;

    CHECK_EQUAL(REAL(hyh_riccati_factor_with)(1, stages, NULL, 0, fact, size, &report, 0), 2);
    CHECK(strstr(report.message, "stage 1") && strstr(report.message, "HYH_INDEFINITE"));
    CHECK_EQUAL(REAL(hyh_riccati_factor_with)(1, stages, NULL, 0, fact, size, &report, HYH_INDEFINITE), 1);

    CHECK_EQUAL(REAL(hyh_riccati_set_shift)(fact, 2), 0);
    CHECK_EQUAL(REAL(hyh_riccati_update)(fact, NULL, HYH_AUTO, NULL), 0);
    CHECK_EQUAL(REAL(hyh_riccati_solve)(fact, NULL, e, z->data, NULL), 0);
    CHECK_ENTRIES(z, 0.5, 1, 1.5);

    CHECK_EQUAL(REAL(hyh_riccati_set_shift)(fact, 0), 0);
    CHECK_EQUAL(REAL(hyh_riccati_set_stage)(fact, 1, &replacement, &report), 0);
    CHECK_EQUAL(REAL(hyh_riccati_solve)(fact, NULL, e, z->data, NULL), -1);
    CHECK_EQUAL(REAL(hyh_riccati_update)(fact, NULL, HYH_AUTO, NULL), 0);
    CHECK_EQUAL(REAL(hyh_riccati_solve)(fact, NULL, e, z->data, NULL), 0);
    CHECK_ENTRIES(z, 1, 1, 2);

    const real point[] = {1, 2, 4}, lambda[] = {8, 16};
    CHECK_EQUAL(REAL(hyh_riccati_residual)(fact, NULL, e, point, lambda, rg->data, re->data), 0);
    CHECK_ENTRIES(rg, 17, 10, -18);
    CHECK_ENTRIES(re, -1, -1);

    /* With R = 4.5 and no Q0, the cost-to-go of stage 0 is negative. The input's column of the factor exists. */
    const real larger[] = {4.5};
    const stage unweighted = {.nu = 1, .nx = 1, .a = one, .b = one, .r = larger};
    matrix *l = new_matrix(2, 2, FULL), input_column = block_of(l, 0, 0, 2, 1);
    CHECK_EQUAL(REAL(hyh_riccati_set_stage)(fact, 0, &unweighted, NULL), 0);
    CHECK_EQUAL(REAL(hyh_riccati_update)(fact, NULL, HYH_AUTO, NULL), 0);
    CHECK_EQUAL(REAL(hyh_riccati_get_factor)(fact, 0, l->data, l->ld), 1);
    CHECK_ENTRIES(&input_column, 2, -0.25);
    end_case();
}

/* One of a stage's matrices, read as the header says. */
static dense read_matrix(const stage *s, const real *data, int ld, int rows, int cols) {
    dense result = zeros(rows, cols);
    if (ld == 0) ld = s->row_major ? cols : rows;
    for (int j = 0; data && j < cols; j++) {
        for (int i = 0; i < rows; i++) AT(&result, i, j) = data[s->row_major ? i * ld + j : j * ld + i];
    }
    return result;
}

static dense side_by_side(dense left, dense right) {
    dense both = zeros(left.rows, left.cols + right.cols);
    accumulate(slice(both, 0, 0, left.rows, left.cols), 1, left);
    accumulate(slice(both, 0, left.cols, right.rows, right.cols), 1, right);
    return both;
}

/* (B A) */
static dense dynamics_of(const stage *s) {
    int next = s[1].nx;
    return side_by_side(read_matrix(s, s->b, s->ldb, next, s->nu), read_matrix(s, s->a, s->lda, next, s->nx));
}

/* [R S; S' Q] + G' Sigma G + shift I */
static dense hessian_of(const problem *p, int index, double shift) {
    const stage *s = &p->stages[index];
    int nu = s->nu, nx = s->nx, first = 0;
    for (int j = 0; j < index; j++) first += p->stages[j].nb + p->stages[j].nc;
    dense h = zeros(nu + nx, nu + nx);
    accumulate(slice(h, 0, 0, nu, nu), 1, read_matrix(s, s->r, s->ldr, nu, nu));
    accumulate(slice(h, nu, 0, nx, nu), 1, transposed(read_matrix(s, s->s, s->lds, nu, nx)));
    accumulate(slice(h, nu, nu, nx, nx), 1, read_matrix(s, s->q, s->ldq, nx, nx));
    for (int i = 0; i < nu + nx; i++) AT(&h, i, i) += shift;
    for (int i = 0; i < s->nb; i++) AT(&h, s->idxb[i], s->idxb[i]) += p->sigma->data[first + i];
    dense d = read_matrix(s, s->d, s->ldd, s->nc, nu), c = read_matrix(s, s->c, s->ldc, s->nc, nx);
    matrix penalties = block_of(p->sigma, first + s->nb, 0, s->nc, 1);
    return plus(mirrored(h), weighted_gram(transposed(side_by_side(d, c)), diagonal_of(&penalties)));
}

/* [H E'; E 0] (z, lambda) = -(g, e), where E z + e = 0 are the dynamics and the initial state. */
static dense kkt_solution(const problem *p, double shift) {
    int order = p->variables + p->states;
    dense kkt = zeros(order, order), rhs = zeros(order, 1);
    for (int j = 0, col = 0, row = p->variables; j <= p->horizon; j++) {
        const stage *s = &p->stages[j];
        int nz = s->nu + s->nx;
        accumulate(slice(kkt, col, col, nz, nz), 1, hessian_of(p, j, shift));
        for (int i = 0; i < s->nx; i++) AT(&kkt, row + i, col + s->nu + i) = -1;
        row += s->nx;
        if (j < p->horizon) accumulate(slice(kkt, row, col, s[1].nx, nz), 1, dynamics_of(s));
        col += nz;
    }
    accumulate(slice(rhs, 0, 0, p->variables, 1), -1, dense_of(p->g));
    accumulate(slice(rhs, p->variables, 0, p->states, 1), -1, dense_of(p->e));
    return solved(mirrored(kkt), rhs);
}

static void check_solve(const problem *p, double shift, const riccati *fact) {
    matrix *z = new_vector(p->variables), *lambda = new_vector(p->states);
    CHECK_EQUAL(REAL(hyh_riccati_solve)(fact, p->g->data, p->e->data, z->data, lambda->data), 0);
    dense expected = kkt_solution(p, shift);
    CHECK_CLOSE(dense_of(z), slice(expected, 0, 0, p->variables, 1), UNITS);
    CHECK_CLOSE(dense_of(lambda), slice(expected, p->variables, 0, p->states, 1), UNITS);
}

static dense got(int (*getter)(const riccati *, int, real *, int), const riccati *fact, int index, int rows,
                 int cols) {
    matrix *out = new_matrix(rows, cols, FULL);
    CHECK_EQUAL(getter(fact, index, out->data, out->ld), 0);
    return dense_of(out);
}

/* The classical recursion, without square roots: M = H + F' P F, K = -Muu \ Mux, P = Mxx + Mxu K. */
static void check_getters(const problem *p, double shift, const riccati *fact) {
    dense cost_to_go = zeros(0, 0);
    for (int j = p->horizon; j >= 0; j--) {
        const stage *s = &p->stages[j];
        int nu = s->nu, nx = s->nx;
        dense m = hessian_of(p, j, shift), gain = zeros(nu, nx);
        if (j < p->horizon) accumulate(m, 1, weighted_gram(transposed(dynamics_of(s)), cost_to_go));
        accumulate(gain, -1, solved(slice(m, 0, 0, nu, nu), slice(m, 0, nu, nu, nx)));
        cost_to_go = plus(slice(m, nu, nu, nx, nx), times(slice(m, nu, 0, nx, nu), gain));

        dense l = got(REAL(hyh_riccati_get_factor), fact, j, nu + nx, nu + nx);
        CHECK_CLOSE(gram(l), m, UNITS);
        for (int k = 0; k < nu + nx; k++) CHECK_CLOSE(slice(l, 0, k, k, 1), zeros(k, 1), 0);
        CHECK_CLOSE(got(REAL(hyh_riccati_get_gain), fact, j, nu, nx), gain, UNITS);
        CHECK_CLOSE(got(REAL(hyh_riccati_get_cost_to_go), fact, j, nx, nx), cost_to_go, UNITS);
    }
}

static void factor_and_updates(cost cost, bool row_major, real shift) {
    const dimensions sizes[] = {{2, 4, 3, 1}, {7, 13, 6, 9}, {0, 5, 0, 2}, {3, 0, 2, 0}, {1, 18, 4, 3}};
    describe_case("cost %d, row_major = %d, factored", (int)cost, row_major);
    problem p = random_problem(COUNT(sizes) - 1, sizes, cost, row_major);
    riccati *fact = factored(&p, shift);
    check_solve(&p, shift, fact);
    check_getters(&p, shift, fact);
    for (int i = 0; i < COUNT(methods); i++) {
        describe_case("cost %d, row_major = %d, method %d", (int)cost, row_major, methods[i]);
        toggle_penalties(&p, 2 + random_below(p.constraints));
        CHECK_EQUAL(REAL(hyh_riccati_update)(fact, p.sigma->data, methods[i], NULL), 0);
        check_solve(&p, shift, fact);
        check_getters(&p, shift, fact);
    }
    end_case();
}

/* The rank far exceeds a stage's order. On bare metal that is more than `fact` has room for. */
static void every_penalty_changes(int method) {
    describe_case("every penalty changes, method %d", method);
    problem p = uniform_problem(10, (dimensions){.nu = 1, .nx = 2, .nb = 3, .nc = 1}, DEFINITE_COST);
    riccati *fact = factored(&p, 0);
    toggle_penalties(&p, p.constraints);
    hyh_report report;
    CHECK_EQUAL(REAL(hyh_riccati_update)(fact, p.sigma->data, method, &report), 0);
    CHECK_EQUAL(report.updated + report.refactored, 11);
    if (method == HYH_LOW_RANK) CHECK(report.max_rank >= 5);
    check_solve(&p, 0, fact);
    end_case();
}

int main(void) {
    require_requested_isa();
    known_values();
    indefinite_known_values();
    factor_and_updates(DEFINITE_COST, false, 0);
    factor_and_updates(DEFINITE_COST, true, 0.25);
    factor_and_updates(SINGULAR_COST, false, 0);
    for (int i = 0; i < COUNT(methods); i++) every_penalty_changes(methods[i]);
    return 0;
}
