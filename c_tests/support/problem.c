#include "problem.h"

#include "check.h"
#include "random.h"

#include <math.h>

/* Hands a matrix to a stage. A tight leading dimension is given as 0. */
static void attach(matrix *a, const real **data, int *ld) {
    *data = seal(a)->data;
    *ld = a->ld == a->rows ? 0 : a->ld;
}

/* Of a norm below 1 or so, which keeps costs convex and long horizons tame. */
static matrix *random_block(int rows, int cols, bool row_major) {
    double size = 1 / sqrt(rows + cols + 1);
    return row_major ? random_matrix(cols, rows, FULL, size) : random_matrix(rows, cols, FULL, size);
}

static matrix *random_rank_two(int n, part part) {
    matrix *q = new_matrix(n, n, part);
    const matrix *v = random_matrix(n, 2, FULL, 1);
    for (int j = 0; j < n; j++) {
        for (int i = first_row(q, j); i < end_row(q, j); i++) {
            AT(q, i, j) = (real)((double)AT(v, i, 0) * AT(v, j, 0) + (double)AT(v, i, 1) * AT(v, j, 1));
        }
    }
    return q;
}

static void add_cost(stage *s, int index, cost cost) {
    part lower = s->row_major ? UPPER : LOWER;
    attach(random_triangle(s->nu, s->nu, lower), &s->r, &s->ldr);
    if (cost == DEFINITE_COST) {
        attach(random_triangle(s->nx, s->nx, lower), &s->q, &s->ldq);
        attach(random_block(s->nu, s->nx, s->row_major), &s->s, &s->lds);
    } else if (index % 2 == 0) {
        attach(random_rank_two(s->nx, lower), &s->q, &s->ldq);
    }
}

static void add_constraints(stage *s) {
    int *idxb = place_bytes((size_t)s->nb * sizeof(int), sizeof(int));
    for (int i = 0; i < s->nb; i++) idxb[i] = random_below(s->nu + s->nx);
    s->idxb = idxb;
    attach(random_block(s->nc, s->nx, s->row_major), &s->c, &s->ldc);
    attach(random_block(s->nc, s->nu, s->row_major), &s->d, &s->ldd);
}

static void add_dynamics(stage *s, int next_nx) {
    attach(random_block(next_nx, s->nx, s->row_major), &s->a, &s->lda);
    attach(random_block(next_nx, s->nu, s->row_major), &s->b, &s->ldb);
}

static real random_penalty(void) { return (real)random_between(0.5, 4); }

problem random_problem(int horizon, const dimensions *sizes, cost cost, bool row_major) {
    problem p = {.horizon = horizon};
    p.stages = place_bytes((size_t)(horizon + 1) * sizeof(stage), sizeof(void *));
    for (int j = 0; j <= horizon; j++) {
        dimensions size = sizes[j];
        stage *s = &p.stages[j];
        *s = (stage){.nu = size.nu, .nx = size.nx, .nb = size.nb, .nc = size.nc, .row_major = row_major};
        add_cost(s, j, cost);
        add_constraints(s);
        if (j < horizon) add_dynamics(s, sizes[j + 1].nx);
        p.variables += s->nu + s->nx;
        p.states += s->nx;
        p.constraints += s->nb + s->nc;
        p.gains += s->nu * s->nx;
        p.covariances += (s->nu + s->nx) * (s->nu + s->nx);
    }
    p.sigma = new_vector(p.constraints);
    for (int i = 0; i < p.constraints; i++) p.sigma->data[i] = random_below(2) ? random_penalty() : 0;
    p.g = seal(random_vector(p.variables));
    p.e = seal(random_vector(p.states));
    return p;
}

problem uniform_problem(int horizon, dimensions size, cost cost) {
    dimensions *sizes = place_bytes((size_t)(horizon + 1) * sizeof size, sizeof(int));
    for (int j = 0; j <= horizon; j++) sizes[j] = size;
    return random_problem(horizon, sizes, cost, false);
}

void toggle_penalties(const problem *p, int count) {
    for (int i = p->constraints - 1; i >= 0 && i >= p->constraints - count; i--) {
        p->sigma->data[i] = p->sigma->data[i] == 0 ? random_penalty() : 0;
    }
}

void forbid_access(const problem *p) {
    for (int j = 0; j <= p->horizon; j++) {
        const stage *s = &p->stages[j];
        const void *arrays[] = {s->a, s->b, s->q, s->r, s->s, s->c, s->d, s->idxb};
        for (int i = 0; i < COUNT(arrays); i++) {
            if (arrays[i]) protect(arrays[i], 1, NO_ACCESS);
        }
    }
    protect(p->stages, 1, NO_ACCESS);
    protect(p->sigma->data, 1, NO_ACCESS);
}

size_t fact_size(const problem *p) {
    size_t size = REAL(hyh_riccati_size)(p->horizon, p->stages);
    CHECK(size > 0);
    return size;
}

riccati *factored(const problem *p, real shift) {
    size_t size = fact_size(p);
    riccati *fact = place_work(size);
    CHECK_EQUAL(REAL(hyh_riccati_factor)(p->horizon, p->stages, p->sigma->data, shift, fact, size, NULL), 0);
    return fact;
}

digest digest_of_solution(const problem *p, const riccati *fact) {
    matrix *z = new_vector(p->variables), *lambda = new_vector(p->states);
    CHECK_EQUAL(REAL(hyh_riccati_solve)(fact, p->g->data, p->e->data, z->data, lambda->data), 0);
    CHECK(is_finite(z) && is_finite(lambda));
    return mix(digest_of(z), digest_of(lambda));
}

digest digest_of_policy(const problem *p, const riccati *fact) {
    matrix *gains = new_vector(p->gains), *offsets = new_vector(p->variables);
    CHECK_EQUAL(REAL(hyh_riccati_policy)(fact, p->g->data, p->e->data, gains->data, offsets->data), 0);
    CHECK(is_finite(gains) && is_finite(offsets));
    return mix(digest_of(gains), digest_of(offsets));
}

digest digest_of_covariances(const problem *p, riccati *fact) {
    matrix *blocks = new_vector(p->covariances);
    CHECK_EQUAL(REAL(hyh_riccati_covariances)(fact, blocks->data), 0);
    CHECK(is_finite(blocks));
    return digest_of(blocks);
}

digest digest_of_fact(const problem *p, const riccati *fact) {
    digest result = mix(digest_of_solution(p, fact), digest_of_policy(p, fact));
    for (int j = 0; j <= p->horizon; j++) {
        int nu = p->stages[j].nu, nx = p->stages[j].nx;
        matrix *l = new_matrix(nu + nx, nu + nx, FULL);
        matrix *gain = new_matrix(nu, nx, FULL);
        matrix *cost_to_go = new_matrix(nx, nx, FULL);
        CHECK_EQUAL(REAL(hyh_riccati_get_factor)(fact, j, l->data, l->ld), 0);
        CHECK_EQUAL(REAL(hyh_riccati_get_gain)(fact, j, gain->data, gain->ld), 0);
        CHECK_EQUAL(REAL(hyh_riccati_get_cost_to_go)(fact, j, cost_to_go->data, cost_to_go->ld), 0);
        CHECK(is_finite(l) && is_finite(gain) && is_finite(cost_to_go));
        result = mix(mix(mix(result, digest_of(l)), digest_of(gain)), digest_of(cost_to_go));
    }
    return result;
}
