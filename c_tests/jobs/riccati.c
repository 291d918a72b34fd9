/* The hyh_riccati_* calls, with the refusals and failures that write a message. */
#include "check.h"
#include "families.h"
#include "problem.h"
#include "random.h"

#include <math.h>

enum { HORIZON = 2, MIDDLE = 1 };

static const int methods[] = {HYH_AUTO, HYH_LOW_RANK, HYH_REFACTOR};

typedef struct {
    problem p;
    riccati *fact;
    size_t size;
    hyh_report *report;
} solver;

/* The middle stage has the job's dimensions. In half of the variants the others are smaller. */
static problem make_problem(job job) {
    dimensions sizes[HORIZON + 1];
    for (int j = 0; j <= HORIZON; j++) {
        dimensions *size = &sizes[j];
        *size = (dimensions){.nu = job.k, .nx = job.n, .nc = job.m};
        if (job.variant & 2 && j != MIDDLE) {
            size->nu = random_below(job.k + 1);
            size->nx = random_below(job.n + 1);
            size->nc = random_below(job.m + 1);
        }
        size->nb = random_below(size->nu + size->nx + 1);
    }
    cost cost = job.data == SINGULAR ? SINGULAR_COST : DEFINITE_COST;
    return random_problem(HORIZON, sizes, cost, job.variant & 1);
}

static int factor(const solver *s) {
    return REAL(hyh_riccati_factor)(HORIZON, s->p.stages, s->p.sigma->data, 0, s->fact, s->size, s->report);
}

static int factor_with(const solver *s, int flags) {
    return REAL(hyh_riccati_factor_with)(HORIZON, s->p.stages, s->p.sigma->data, 0, s->fact, s->size,
                                         s->report, flags);
}

static int set_middle_stage(const solver *s, const stage *data) {
    return REAL(hyh_riccati_set_stage)(s->fact, MIDDLE, data, s->report);
}

static int update(const solver *s, int method) {
    return REAL(hyh_riccati_update)(s->fact, s->p.sigma->data, method, s->report);
}

/* The covariances take scratch from `fact`, which no solve may notice. */
static digest digest_of_results(const solver *s) {
    digest solution = digest_of_solution(&s->p, s->fact), covariances = digest_of_covariances(&s->p, s->fact);
    CHECK(digest_of_solution(&s->p, s->fact) == solution);
    return mix(mix(solution, covariances), digest_of_policy(&s->p, s->fact));
}

static void check_blames_middle_stage(const solver *s, int info, int expected) {
    CHECK_EQUAL(info, expected);
    CHECK_EQUAL(s->report->stage, MIDDLE);
    CHECK(s->report->message[0] != '\0');
}

static real *last_penalty_of_middle_stage(const solver *s) {
    const stage *last = &s->p.stages[HORIZON];
    return &s->p.sigma->data[s->p.constraints - last->nb - last->nc - 1];
}

static void refuse_and_fail(const solver *s, job job) {
    stage *middle = &s->p.stages[MIDDLE];
    real *penalty = last_penalty_of_middle_stage(s);
    *penalty = job.data == INDEFINITE ? -1 : NAN;
    check_blames_middle_stage(s, update(s, HYH_AUTO), -2);
    *penalty = 1;

    middle->nu = -1;
    check_blames_middle_stage(s, factor(s), -2);
    check_blames_middle_stage(s, set_middle_stage(s, middle), -3);
    middle->nu = job.k;
    CHECK_EQUAL(factor_with(s, HYH_INDEFINITE | HYH_SQUARE_ROOT), -8);
    CHECK_EQUAL(REAL(hyh_riccati_set_shift)(s->fact, -1), -2);

    matrix *q = random_triangle(job.n, job.n, middle->row_major ? UPPER : LOWER);
    AT(q, job.n - 1, job.n - 1) = job.data == INDEFINITE ? -1e6f : NAN;
    middle->q = q->data;
    middle->ldq = q->ld;
    CHECK_EQUAL(set_middle_stage(s, middle), 0);
    check_blames_middle_stage(s, update(s, HYH_AUTO), MIDDLE + 1);
    check_blames_middle_stage(s, factor_with(s, HYH_SQUARE_ROOT), MIDDLE + 1);
    check_blames_middle_stage(s, factor(s), MIDDLE + 1);
    for (int i = 0; i < COUNT(methods); i++) check_blames_middle_stage(s, update(s, methods[i]), MIDDLE + 1);
    real *out = seal(random_vector(s->p.covariances))->data;
    CHECK_EQUAL(REAL(hyh_riccati_solve)(s->fact, NULL, NULL, out, NULL), -1);
    CHECK_EQUAL(REAL(hyh_riccati_policy)(s->fact, NULL, NULL, NULL, out), -1);
    CHECK_EQUAL(REAL(hyh_riccati_covariances)(s->fact, out), -1);
}

/* The middle stage has a concave state. The problem is convex once no input reaches it. */
static digest accept_indefinite_cost_to_go(const solver *s, job job) {
    s->p.stages[MIDDLE - 1].b = NULL;
    CHECK_EQUAL(factor_with(s, HYH_INDEFINITE), 0);
    digest result = 0;
    for (int i = 0; i < COUNT(methods); i++) {
        toggle_penalties(&s->p, 2 + i);
        CHECK_EQUAL(update(s, methods[i]), 0);
        result = mix(result, digest_of_solution(&s->p, s->fact));
    }
    result = mix(result, digest_of_results(s));
    matrix *l = new_matrix(job.k + job.n, job.k + job.n, FULL), *cost_to_go = new_matrix(job.n, job.n, FULL);
    CHECK_EQUAL(REAL(hyh_riccati_get_factor)(s->fact, MIDDLE, l->data, l->ld), MIDDLE + 1);
    CHECK_EQUAL(REAL(hyh_riccati_get_cost_to_go)(s->fact, MIDDLE, cost_to_go->data, cost_to_go->ld), 0);
    matrix input_columns = block_of(l, 0, 0, l->rows, job.k);
    absorb(&result, &input_columns);
    absorb(&result, cost_to_go);
    return result;
}

/* The second penalty is beyond what a Cholesky factorization can hold. */
static digest release_large_penalties(const solver *s) {
    real *penalty = last_penalty_of_middle_stage(s);
    const double sizes[] = {1e-3 / EPSILON, 100 / EPSILON};
    digest result = 0;
    for (int i = 0; i < COUNT(sizes); i++) {
        *penalty = (real)sizes[i];
        CHECK_EQUAL(update(s, HYH_AUTO), 0);
        CHECK_EQUAL(update(s, i == 0 ? HYH_AUTO : HYH_REFACTOR), 0);
        result = mix(result, digest_of_results(s));
        *penalty = 0;
        CHECK_EQUAL(update(s, HYH_AUTO), 0);
        result = mix(result, digest_of_solution(&s->p, s->fact));
    }
    return result;
}

/* At an arbitrary point, with every vector and then with as few as may be. */
static digest digest_of_residuals(const solver *s) {
    const problem *p = &s->p;
    const real *z = seal(random_vector(p->variables))->data, *lambda = seal(random_vector(p->states))->data;
    matrix *rg = new_vector(p->variables), *re = new_vector(p->states);
    digest result = 0;
    const real *g = p->g->data, *e = p->e->data;
    CHECK_EQUAL(REAL(hyh_riccati_residual)(s->fact, g, e, z, lambda, rg->data, re->data), 0);
    absorb(&result, rg);
    absorb(&result, re);
    CHECK_EQUAL(REAL(hyh_riccati_residual)(s->fact, NULL, NULL, z, NULL, rg->data, NULL), 0);
    CHECK_EQUAL(REAL(hyh_riccati_residual)(s->fact, NULL, NULL, z, NULL, NULL, re->data), 0);
    absorb(&result, rg);
    absorb(&result, re);
    return result;
}

/* Each of the two results alone, with no right-hand side. */
static digest digest_of_policy_in_parts(const solver *s) {
    matrix *gains = new_vector(s->p.gains), *offsets = new_vector(s->p.variables);
    CHECK_EQUAL(REAL(hyh_riccati_policy)(s->fact, NULL, NULL, gains->data, NULL), 0);
    CHECK_EQUAL(REAL(hyh_riccati_policy)(s->fact, NULL, NULL, NULL, offsets->data), 0);
    digest result = 0;
    absorb(&result, gains);
    absorb(&result, offsets);
    return result;
}

/* Factors with a flag, and then replaces the middle stage and the shift. */
static digest replace_data(const solver *s, job job) {
    CHECK_EQUAL(factor_with(s, job.variant % 3 == 0 ? HYH_SQUARE_ROOT : HYH_INDEFINITE), 0);
    stage other = s->p.stages[MIDDLE];
    const matrix *q = seal(random_triangle(job.n, job.n, other.row_major ? UPPER : LOWER));
    other.q = q->data;
    other.ldq = q->ld;
    CHECK_EQUAL(set_middle_stage(s, &other), 0);
    toggle_penalties(&s->p, 1);
    CHECK_EQUAL(update(s, HYH_AUTO), 0);
    digest result = digest_of_results(s);
    CHECK_EQUAL(REAL(hyh_riccati_set_shift)(s->fact, 0.5f), 0);
    CHECK_EQUAL(update(s, HYH_AUTO), 0);
    return mix(result, digest_of_solution(&s->p, s->fact));
}

static digest update_by_each_method(const solver *s) {
    const int changes[] = {0, 1, 2, 5, s->p.constraints};
    digest result = 0;
    for (int i = 0; i < COUNT(methods); i++) {
        /* What has changed makes no difference to HYH_REFACTOR. */
        for (int c = methods[i] == HYH_REFACTOR ? COUNT(changes) - 1 : 0; c < COUNT(changes); c++) {
            toggle_penalties(&s->p, changes[c]);
            CHECK_EQUAL(update(s, methods[i]), 0);
            result = mix(mix(result, (uint64_t)s->report->updated), (uint64_t)s->report->refactored);
        }
        /* The covariances are slow under memcheck, so the methods take turns. */
        bool in_full = i == s->p.variables % COUNT(methods);
        result = mix(result, in_full ? digest_of_results(s) : digest_of_solution(&s->p, s->fact));
    }
    return result;
}

digest run_riccati(job job) {
    solver s = {.p = make_problem(job), .report = place_bytes(sizeof(hyh_report), sizeof(int))};
    s.size = fact_size(&s.p);
    s.fact = place_work(s.size);
    CHECK_EQUAL(factor(&s), 0);
    digest result = digest_of_fact(&s.p, s.fact);
    if (job.data == EXTREME) result = mix(result, release_large_penalties(&s));
    if (must_fail(job)) {
        refuse_and_fail(&s, job);
        return job.data == INDEFINITE ? mix(result, accept_indefinite_cost_to_go(&s, job)) : result;
    }
    result = mix(result, update_by_each_method(&s));

    matrix *in_place = copy_of(s.p.g);
    CHECK_EQUAL(REAL(hyh_riccati_solve)(s.fact, in_place->data, NULL, in_place->data, NULL), 0);
    absorb(&result, in_place);
    result = mix(result, digest_of_residuals(&s));
    result = mix(result, digest_of_policy_in_parts(&s));
    return mix(result, replace_data(&s, job));
}
