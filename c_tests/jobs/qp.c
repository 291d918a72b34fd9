/* The hyh_qp_* calls, on problems that lead to each of the solver's methods and to each of its results. */
#include "check.h"
#include "families.h"
#include "qp_problem.h"
#include "random.h"

#include <math.h>

enum { HORIZON = 4, MIDDLE = 2 };

typedef struct {
    qp_problem q;
    qp_solver *qp;
    qp_solution out;
    hyh_report *report;
    digest result;
} solver;

/* The middle stage has the job's dimensions. In half of the variants the others are smaller. */
static qp_problem make_problem(job job) {
    dimensions sizes[HORIZON + 1];
    for (int j = 0; j <= HORIZON; j++) {
        dimensions *size = &sizes[j];
        *size = (dimensions){.nu = job.k, .nx = job.n, .nc = job.m};
        if (job.variant & 2 && j != MIDDLE) {
            size->nu = random_below(job.k + 1);
            size->nx = random_below(job.n + 1);
            size->nc = random_below(job.m + 1);
        }
        size->nb = size->nu + (size->nx + 1) / 2;
    }
    return random_qp_problem(HORIZON, sizes, job.variant & 1);
}

static void absorb_solution(solver *s, int info) {
    CHECK_EQUAL(s->out.report->message[0] != '\0', info != 0);
    s->result = mix(s->result, digest_of_qp_solution(&s->out));
}

static void solve(solver *s, int start, int expected) {
    CHECK_EQUAL(solve_qp(s->qp, &s->q, start, &s->out), expected);
    absorb_solution(s, expected);
}

static void set_stage(const solver *s, int j, const stage *data) {
    CHECK_EQUAL(REAL(hyh_qp_set_stage)(s->qp, j, data, s->report), 0);
}

/* The middle stage, with `factor` times a definite R. */
static void set_input_weight(const solver *s, double factor) {
    stage middle = s->q.p.stages[MIDDLE];
    matrix *r = random_triangle(middle.nu, middle.nu, middle.row_major ? UPPER : LOWER);
    scale(r, factor);
    middle.r = seal(r)->data;
    middle.ldr = r->ld;
    set_stage(s, MIDDLE, &middle);
}

static void draw_gradient(solver *s) { s->q.p.g = seal(random_vector(s->q.p.variables)); }

/* A third of the limits stay hard. The quadratic weights keep a linear cost bounded. */
static const real *draw_soft_weights(int rows, bool is_linear) {
    matrix *weights = new_vector(rows);
    for (int i = 0; i < rows; i++) {
        weights->data[i] = is_linear && random_below(3) == 0 ? INFINITY : (real)random_between(0.1, 1);
    }
    return seal(weights)->data;
}

static void soften(const solver *s) {
    const real *weights[4];
    for (int i = 0; i < COUNT(weights); i++) weights[i] = draw_soft_weights(s->q.p.constraints, i % 2 == 0);
    CHECK_EQUAL(REAL(hyh_qp_set_soft)(s->qp, weights[0], weights[1], weights[2], weights[3]), 0);
}

static void solve_in_pieces(solver *s) {
    CHECK_EQUAL(REAL(hyh_qp_set_step_limit)(s->qp, 1), 0);
    solve(s, HYH_COLD, s->q.p.constraints > 0 ? HYH_STEP_LIMIT : 0);
    CHECK_EQUAL(REAL(hyh_qp_set_step_limit)(s->qp, 2), 0);
    int info = HYH_STEP_LIMIT;
    for (int call = 0; call < 100 && info == HYH_STEP_LIMIT; call++) {
        info = solve_qp(s->qp, &s->q, HYH_WARM, &s->out);
        absorb_solution(s, info);
    }
    CHECK_EQUAL(info, 0);
}

/* The active-set method takes the solves that find the matrices unchanged, and the augmented Lagrangian method those
 * after `set_stage` and under a small step limit. */
static void run_closed_loop(solver *s) {
    solve(s, HYH_COLD, 0);
    draw_gradient(s);
    solve(s, HYH_WARM, 0);
    solve(s, HYH_SHIFTED, 0);
    set_input_weight(s, 0.5);
    solve(s, HYH_SHIFTED, 0);
    soften(s);
    solve(s, HYH_WARM, 0);
    solve(s, HYH_COLD, 0);
    solve_in_pieces(s);

    matrix *z = s->out.z, *y = s->out.y;
    CHECK_EQUAL(REAL(hyh_qp_solve)(s->qp, NULL, NULL, NULL, NULL, HYH_COLD, z->data, NULL, y->data, NULL), 0);
    absorb(&s->result, z);
    absorb(&s->result, y);
}

/* The bounded inputs cannot move a state of the middle stage that far. */
static void ask_too_much(solver *s) {
    const qp_problem feasible = s->q;
    int row = first_row_of_stage(&s->q.p, MIDDLE) + s->q.p.stages[MIDDLE].nu;
    s->q.lower = copy_of(feasible.lower);
    s->q.upper = copy_of(feasible.upper);
    s->q.lower->data[row] = 20;
    s->q.upper->data[row] = 21;
    solve(s, HYH_COLD, HYH_INFEASIBLE);
    solve(s, HYH_WARM, HYH_INFEASIBLE);
    s->q = feasible;
    solve(s, HYH_WARM, 0);
    CHECK_EQUAL(REAL(hyh_qp_set_tolerance)(s->qp, 0, 0), 0);
    /* Only a tiny problem may be solved without any rounding error. */
    if (s->q.p.variables > 20) solve(s, HYH_WARM, HYH_BREAKDOWN);
}

/* A cold start on a linear cost goes to the interior-point method. Without its limits the problem is unbounded. */
static void minimize_linear_cost(solver *s) {
    for (int j = 0; j <= HORIZON; j++) {
        stage linear = s->q.p.stages[j];
        linear.q = linear.r = linear.s = NULL;
        set_stage(s, j, &linear);
    }
    solve(s, HYH_COLD, 0);
    solve(s, HYH_WARM, 0);
    const qp_problem limited = s->q;
    s->q.lower = s->q.upper = new_vector(0);
    solve(s, HYH_COLD, HYH_UNBOUNDED);

    s->q = limited;
    soften(s);
    solve(s, HYH_COLD, 0);
}

static void minimize_concave_cost(solver *s) {
    set_input_weight(s, -10);
    solve(s, HYH_COLD, 0);
    CHECK_EQUAL(s->out.report->nonconvex, 1);
    solve(s, HYH_SHIFTED, 0);
}

static void refuse_and_break_down(solver *s) {
    solve(s, HYH_COLD, 0);
    matrix *upper = s->q.upper;
    s->q.upper = copy_of(upper);
    s->q.upper->data[upper->rows - 1] = NAN;
    solve(s, HYH_WARM, -5);
    CHECK_EQUAL(REAL(hyh_qp_set_soft)(s->qp, NULL, NULL, s->q.upper->data, NULL), -4);
    s->q.upper = upper;

    stage larger = s->q.p.stages[MIDDLE];
    larger.nu++;
    CHECK_EQUAL(REAL(hyh_qp_set_stage)(s->qp, MIDDLE, &larger, s->report), -3);
    CHECK_EQUAL(s->report->stage, MIDDLE);

    set_input_weight(s, NAN);
    solve(s, HYH_WARM, HYH_BREAKDOWN);
    set_input_weight(s, 1);
    solve(s, HYH_WARM, 0);
}

digest run_qp(job job) {
    static void (*const runners[DATA_KINDS])(solver *) = {
        [ORDINARY] = run_closed_loop,         [EXTREME] = ask_too_much,
        [SINGULAR] = minimize_linear_cost,    [INDEFINITE] = minimize_concave_cost,
        [NOT_A_NUMBER] = refuse_and_break_down,
    };
    solver s = {.q = make_problem(job)};
    s.report = place_bytes(sizeof(hyh_report), sizeof(int));
    s.qp = new_solver(&s.q.p);
    s.out = new_solution(&s.q.p);
    runners[job.data](&s);
    return s.result;
}
