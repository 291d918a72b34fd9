#include "qp_problem.h"

#include "check.h"
#include "random.h"

#include <math.h>
#include <string.h>

/* Entry i of M x, where M is a matrix of the stage with that many rows, and a column for each state. */
static double row_times_state(const stage *s, const real *m, int ld, int rows, int i, const matrix *x) {
    size_t stride = (size_t)(ld > 0 ? ld : s->row_major ? s->nx : rows);
    double sum = 0;
    for (int k = 0; k < s->nx; k++) sum += m[s->row_major ? i * stride + k : k * stride + i] * x->data[k];
    return sum;
}

static void choose_bounds(stage *s) {
    CHECK(s->nb == s->nu || (s->nb > s->nu && s->nx > 0));
    int *idxb = place_bytes((size_t)s->nb * sizeof(int), sizeof(int));
    for (int i = 0; i < s->nb; i++) idxb[i] = i < s->nu ? i : s->nu + random_below(s->nx);
    s->idxb = idxb;
}

/* They are so close to the value that many are active. Some are missing, and some are equalities. */
static void draw_limits(double value, bool is_input, real *lower, real *upper) {
    *lower = (real)(value - random_between(0.05, 0.4));
    *upper = (real)(value + random_between(0.05, 0.4));
    int kind = random_below(8);
    if (kind == 0 && is_input) *lower = *upper = (real)value;
    if (kind == 1 && !is_input) *lower = -INFINITY;
    if (kind == 2 && !is_input) *upper = 2e20f;
}

qp_problem random_qp_problem(int horizon, const dimensions *sizes, bool row_major) {
    qp_problem q = {.p = random_problem(horizon, sizes, DEFINITE_COST, row_major)};
    q.lower = new_vector(q.p.constraints);
    q.upper = new_vector(q.p.constraints);
    matrix *states = copy_of(q.p.e);
    for (int j = 0, state = 0, row = 0; j <= horizon; j++) {
        stage *s = &q.p.stages[j];
        choose_bounds(s);
        const matrix x = block_of(states, state, 0, s->nx, 1);
        for (int i = 0; i < s->nb + s->nc; i++, row++) {
            double value = 0;
            if (i >= s->nb) {
                value = row_times_state(s, s->c, s->ldc, s->nc, i - s->nb, &x);
            } else if (i >= s->nu) {
                value = x.data[s->idxb[i] - s->nu];
            }
            draw_limits(value, i < s->nu, &q.lower->data[row], &q.upper->data[row]);
        }
        state += s->nx;
        for (int i = 0, next = j < horizon ? sizes[j + 1].nx : 0; i < next; i++) {
            states->data[state + i] += (real)row_times_state(s, s->a, s->lda, next, i, &x);
        }
    }
    seal(q.lower);
    seal(q.upper);
    return q;
}

int first_row_of_stage(const problem *p, int j) {
    int row = 0;
    for (int earlier = 0; earlier < j; earlier++) row += p->stages[earlier].nb + p->stages[earlier].nc;
    return row;
}

size_t qp_size(const problem *p) {
    size_t size = REAL(hyh_qp_size)(p->horizon, p->stages);
    CHECK(size > 0);
    return size;
}

qp_solver *new_solver(const problem *p) {
    size_t size = qp_size(p);
    qp_solver *qp = place_work(size);
    CHECK_EQUAL(REAL(hyh_qp_setup)(p->horizon, p->stages, qp, size, NULL), 0);
    return qp;
}

qp_solution new_solution(const problem *p) {
    qp_solution solution = {.report = place_bytes(sizeof(hyh_qp_report), sizeof(double))};
    solution.z = new_vector(p->variables);
    solution.lambda = new_vector(p->states);
    solution.y = new_vector(p->constraints);
    return solution;
}

int solve_qp(qp_solver *qp, const qp_problem *q, int start, const qp_solution *out) {
    return REAL(hyh_qp_solve)(qp, q->p.g->data, q->p.e->data, q->lower->data, q->upper->data, start,
                              out->z->data, out->lambda->data, out->y->data, out->report);
}

digest digest_of_qp_solution(const qp_solution *solution) {
    CHECK(is_finite(solution->z) && is_finite(solution->lambda) && is_finite(solution->y));
    digest result = mix(mix(digest_of(solution->z), digest_of(solution->lambda)), digest_of(solution->y));
    const hyh_qp_report *report = solution->report;
    const double figures[] = {report->steps, report->nonconvex, report->objective, report->primal_residual,
                              report->dual_residual};
    for (int i = 0; i < COUNT(figures); i++) {
        uint64_t bits;
        memcpy(&bits, &figures[i], sizeof bits);
        result = mix(result, bits);
    }
    for (const char *letter = report->message; *letter; letter++) result = mix(result, (uint64_t)*letter);
    return result;
}
