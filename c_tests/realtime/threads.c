/* Calls that write different entries may run at the same time, and give the bits that they give alone. */
#include "check.h"
#include "qp_problem.h"
#include "random.h"

enum { THREADS = 4, ROUNDS = 200 };

/* A thread's work: `run` writes only `first` and `second`, the thread's own. */
typedef struct task {
    void (*run)(const struct task *);
    const void *shared;
    matrix first, second;
    digest history;
} task;

static void repeat(void *argument) {
    task *t = argument;
    for (int round = 0; round < ROUNDS * test_scale(); round++) {
        t->run(t);
        t->history = mix(mix(t->history, digest_of(&t->first)), digest_of(&t->second));
    }
}

static void check_together_as_alone(task tasks[THREADS]) {
    task alone[THREADS];
    void *arguments[THREADS];
    for (int i = 0; i < THREADS; i++) {
        arguments[i] = &tasks[i];
        alone[i] = tasks[i];
        alone[i].first = *copy_of(&tasks[i].first);
        alone[i].second = *copy_of(&tasks[i].second);
        repeat(&alone[i]);
        CHECK(is_finite(&alone[i].first) && is_finite(&alone[i].second));
    }
    run_in_threads(repeat, arguments, THREADS);
    for (int i = 0; i < THREADS; i++) CHECK(tasks[i].history == alone[i].history);
    end_case();
}

/* Each solution is the next gradient. */
static void solve_and_get(const task *t) {
    const matrix *z = &t->first, *out = &t->second;
    CHECK_EQUAL(REAL(hyh_riccati_solve)(t->shared, z->data, NULL, z->data, NULL), 0);
    z->data[0] += 1;
    CHECK_EQUAL(REAL(hyh_riccati_get_factor)(t->shared, 0, out->data, out->ld), 0);
    CHECK_EQUAL(REAL(hyh_riccati_get_cost_to_go)(t->shared, 1, out->data, out->ld), 0);
    CHECK_EQUAL(REAL(hyh_riccati_get_gain)(t->shared, 2, out->data, out->ld), 0);
}

/* The offsets, and after them the gains, for a gradient that keeps changing. */
static void get_policy(const task *t) {
    const matrix *g = &t->first, *out = &t->second;
    CHECK_EQUAL(REAL(hyh_riccati_policy)(t->shared, g->data, NULL, out->data + g->rows, out->data), 0);
    g->data[0] += 1;
}

/* An update comes last, since work that it put off would fall to the solves. */
static void solves_share_a_read_only_fact(cost cost, int method) {
    describe_case("threads on one fact, cost %d, after an update by method %d", (int)cost, method);
    const dimensions size = {.nu = 3, .nx = 13, .nb = 4, .nc = 2};
    problem p = uniform_problem(6, size, cost);
    riccati *fact = factored(&p, 0);
    toggle_penalties(&p, 1);
    CHECK_EQUAL(REAL(hyh_riccati_update)(fact, p.sigma->data, method, NULL), 0);
    protect(fact, fact_size(&p), READ_ONLY);
    digest_of_fact(&p, fact);

    task tasks[THREADS];
    for (int i = 0; i < THREADS; i++) {
        matrix *out = new_matrix(size.nu + size.nx, size.nu + size.nx, FULL);
        tasks[i] = (task){solve_and_get, fact, *random_vector(p.variables), *out, 0};
    }
    for (int i = 0; i < THREADS; i += 2) {
        tasks[i].run = get_policy;
        tasks[i].second = *new_vector(p.variables + p.gains);
    }
    check_together_as_alone(tasks);
}

typedef struct {
    const matrix *b, *tau;
} record;

static void apply_record(const task *t) {
    const record *q = t->shared;
    const matrix *l = &t->first, *a = &t->second;
    CHECK_EQUAL(REAL(hyh_apply)(l->rows, l->cols, a->cols, l->data, l->ld, a->data, a->ld, NULL, q->b->data,
                                q->b->ld, q->tau->data),
                0);
}

/* One thread's padding is the next one's entries. */
static void applies_share_the_columns_of_one_array(void) {
    describe_case("threads on neighbouring rows");
    const int n = 11, m = 6, rows = 5;
    matrix *top = random_triangle(n, n, LOWER);
    record q = {random_matrix(n, m, FULL, 1), new_vector(n)};
    CHECK_EQUAL(REAL(hyh_update)(n, n, m, top->data, top->ld, q.b->data, q.b->ld, NULL, q.tau->data), 0);

    matrix *both = random_matrix(THREADS * rows, n + m, FULL, 1);
    task tasks[THREADS];
    for (int i = 0; i < THREADS; i++) {
        matrix l = block_of(both, i * rows, 0, rows, n), a = block_of(both, i * rows, n, rows, m);
        tasks[i] = (task){apply_record, &q, l, a, 0};
    }
    check_together_as_alone(tasks);
}

typedef struct {
    const qp_problem *q;
    qp_solver *qp; /* the thread's own */
} controller;

/* It sets up afresh, so that only the guess carries over from the last round. */
static void set_up_and_solve(const task *t) {
    const controller *c = t->shared;
    const qp_problem *q = c->q;
    CHECK_EQUAL(REAL(hyh_qp_setup)(q->p.horizon, q->p.stages, c->qp, qp_size(&q->p), NULL), 0);
    /* The second solve finds the matrices unchanged, and takes another method. */
    for (int sample = 0; sample < 2; sample++) {
        CHECK_EQUAL(REAL(hyh_qp_solve)(c->qp, q->p.g->data, q->p.e->data, q->lower->data, q->upper->data,
                                       HYH_SHIFTED, t->first.data, NULL, t->second.data, NULL),
                    0);
    }
}

static void solvers_share_a_problem(void) {
    describe_case("threads with a QP solver each");
    const dimensions size = {.nu = 2, .nx = 3, .nb = 3, .nc = 1}, sizes[] = {size, size, size};
    const qp_problem q = random_qp_problem(COUNT(sizes) - 1, sizes, false);
    controller controllers[THREADS];
    task tasks[THREADS];
    for (int i = 0; i < THREADS; i++) {
        controllers[i] = (controller){&q, new_solver(&q.p)};
        matrix *z = random_vector(q.p.variables), *y = random_vector(q.p.constraints);
        tasks[i] = (task){set_up_and_solve, &controllers[i], *z, *y, 0};
    }
    check_together_as_alone(tasks);
}

int main(void) {
    require_requested_isa();
    use_placement(&plain_pages);
    solves_share_a_read_only_fact(DEFINITE_COST, HYH_AUTO);
    solves_share_a_read_only_fact(DEFINITE_COST, HYH_LOW_RANK);
    solves_share_a_read_only_fact(SINGULAR_COST, HYH_REFACTOR);
    applies_share_the_columns_of_one_array();
    solvers_share_a_problem();
    return 0;
}
