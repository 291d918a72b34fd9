/* hyh_qp_solve on problems whose answers are known, and the figures of its report. */
#include "check.h"
#include "matrix.h"

#include <math.h>
#include <string.h>

/* The default absolute tolerance. */
#ifdef TEST_F32
#define TOLERANCE 1e-3
#else
#define TOLERANCE 1e-6
#endif

#define CHECK_NEAR(actual, expected, error) CHECK_AT_MOST(fabs((double)(actual) - (expected)), error)

static const real one[] = {1};
static const int first_entries[] = {0, 1, 2};

static qp_solver *set_up(int horizon, const stage *stages) {
    size_t size = REAL(hyh_qp_size)(horizon, stages);
    qp_solver *qp = place_work(size);
    hyh_report report;
    CHECK_EQUAL(REAL(hyh_qp_setup)(horizon, stages, qp, size, &report), 0);
    CHECK(report.stage == -1 && report.message[0] == '\0');
    return qp;
}

/* For a problem that must bring its last state to zero. The tolerance is on that state, so the input is as accurate,
 * relatively, as the distance covered. The second solve therefore asks for more than the default. An error in all
 * entries of the last state moves the input `gain` times as much as one in its first entry alone. */
static void check_first_input(qp_solver *qp, const real *e, double expected, double uncertainty, double gain) {
    const double tolerances[] = {TOLERANCE, TOLERANCE / 1000};
    const real zeros[3] = {0};
    real z[43], y[3]; /* enough for the triple integrator */
    for (int i = 0; i < COUNT(tolerances); i++) {
        if (i > 0) CHECK_EQUAL(REAL(hyh_qp_set_tolerance)(qp, (real)tolerances[i], (real)(100 * EPSILON)), 0);
        CHECK_EQUAL(REAL(hyh_qp_solve)(qp, NULL, e, zeros, zeros, HYH_COLD, z, NULL, y, NULL), 0);
        CHECK_NEAR(z[0], expected, uncertainty + gain * fabs(expected) * tolerances[i] / e[0]);
    }
}

/* A fixed penalty on the equality is too weak for so small a B. */
static void equality_through_a_weak_input(void) {
    describe_case("an equality that a weak input must meet");
    const real b[] = {(real)0.001}, e[] = {(real)0.01, 0};
    const stage stages[] = {{.nu = 1, .nx = 1, .a = one, .b = b, .q = one, .r = one},
                            {.nx = 1, .nb = 1, .q = one, .idxb = first_entries}};
    check_first_input(set_up(1, stages), e, -10, 0, 1);
    end_case();
}

static void triple_integrator_comes_to_rest(void) {
    describe_case("a triple integrator with a terminal equality");
    enum { N = 10 };
    const double h = 0.01;
    const real a[] = {1, 0, 0, (real)h, 1, 0, (real)(h * h / 2), (real)h, 1};
    const real b[] = {(real)(h * h * h / 6), (real)(h * h / 2), (real)h}, q[] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    const real e[3 * (N + 1)] = {(real)0.01};
    stage stages[N + 1];
    for (int j = 0; j < N; j++) stages[j] = (stage){.nu = 1, .nx = 3, .a = a, .b = b, .q = q, .r = one};
    stages[N] = (stage){.nx = 3, .nb = 3, .q = q, .idxb = first_entries};
    /* The answer is known to three decimals. To reach (p, v, a) in the time t, the least jerk starts at
     * 60 p / t^3 - 24 v / t^2 + 3 a / t. */
    const double t = N * h;
    check_first_input(set_up(N, stages), e, -454.559, 0.0005, 1 + 24 * t / 60 + 3 * t * t / 60);
    end_case();
}

/* x1 = x0 + u from x0 = 5, with u >= -1 and x1 <= 0. z is (u, x0, x1). */
static const stage braking[] = {
    {.nu = 1, .nx = 1, .nb = 1, .a = one, .b = one, .q = one, .r = one, .idxb = first_entries},
    {.nx = 1, .nb = 1, .q = one, .idxb = first_entries}};

typedef struct {
    real z[3], lambda[2], y[2];
    hyh_qp_report report;
} point;

static int brake(qp_solver *qp, point *p) {
    const real e[] = {5, 0}, lower[] = {-1, -INFINITY}, upper[] = {INFINITY, 0};
    return REAL(hyh_qp_solve)(qp, NULL, e, lower, upper, HYH_COLD, p->z, p->lambda, p->y, &p->report);
}

/* They are those of the point, solved or not. `price` is the linear weight of x1's limit. */
static void check_figures(const point *p, double price) {
    const double u = p->z[0], x0 = p->z[1], x1 = p->z[2], l0 = p->lambda[0], l1 = p->lambda[1];
    const double y0 = p->y[0], y1 = p->y[1], violation = fmax(x1, 0);
    double objective = (u * u + x0 * x0 + x1 * x1) / 2, primal = fmax(fabs(x0 - 5), fabs(x0 + u - x1));
    primal = fmax(primal, -1 - u);
    if (isinf(price)) {
        primal = fmax(primal, violation);
    } else {
        objective += price * violation;
    }
    const double dual = fmax(fabs(u + y0 + l1), fmax(fabs(x0 + l1 - l0), fabs(x1 + y1 - l1)));
    CHECK_NEAR(p->report.objective, objective, 16 * EPSILON * objective);
    CHECK_NEAR(p->report.primal_residual, primal, 16 * EPSILON * 5);
    CHECK_NEAR(p->report.dual_residual, dual, 16 * EPSILON * (5 + fabs(y0) + fabs(y1)));
    CHECK_EQUAL(p->report.nonconvex, 0);
}

static void hard_limits_conflict(void) {
    describe_case("a state that cannot reach its limit");
    point p;
    CHECK_EQUAL(brake(set_up(1, braking), &p), HYH_INFEASIBLE);
    CHECK(strstr(p.report.message, "stage 1: row 0"));
    check_figures(&p, INFINITY);
    end_case();
}

static void soft_limit_gives_way(void) {
    describe_case("the same with a soft limit");
    qp_solver *qp = set_up(1, braking);
    CHECK_EQUAL(REAL(hyh_qp_set_soft)(qp, NULL, NULL, (const real[]){INFINITY, 10}, NULL), 0);
    point p;
    memset(&p, FILL_NAN, sizeof p);
    CHECK_EQUAL(brake(qp, &p), 0);
    /* Each of these is a sum of at most eight conditions that hold within the tolerance. */
    const double error = 8 * TOLERANCE;
    CHECK_NEAR(p.z[0], -1, error);
    CHECK_NEAR(p.z[2], 4, error);
    CHECK_NEAR(p.y[0], -13, error);
    CHECK_NEAR(p.y[1], 10, error);
    CHECK_NEAR(p.lambda[0], 19, error);
    CHECK_NEAR(p.lambda[1], 14, error);
    CHECK(p.report.steps >= 1 && p.report.message[0] == '\0');
    check_figures(&p, 10);
    end_case();
}

/* The first step goes to the minimum without limits, u = -2.5, which misses both. */
static void step_limit_leaves_an_iterate(void) {
    describe_case("the same with a step limit");
    qp_solver *qp = set_up(1, braking);
    CHECK_EQUAL(REAL(hyh_qp_set_step_limit)(qp, 1), 0);
    point p;
    CHECK_EQUAL(brake(qp, &p), HYH_STEP_LIMIT);
    CHECK(p.report.steps == 1 && strstr(p.report.message, "step limit"));
    CHECK(p.report.primal_residual >= 2);
    check_figures(&p, INFINITY);
    end_case();
}

static void linear_cost_is_unbounded(void) {
    describe_case("a gradient without weights or limits");
    const stage stages[] = {{.nu = 1, .nx = 1, .a = one, .b = one}, {.nx = 1}};
    const real g[] = {1, 0, 0};
    real z[3];
    hyh_qp_report report;
    CHECK_EQUAL(REAL(hyh_qp_solve)(set_up(1, stages), g, NULL, NULL, NULL, HYH_COLD, z, NULL, NULL, &report),
                HYH_UNBOUNDED);
    CHECK(strstr(report.message, "without bound"));
    end_case();
}

/* Minimize u - u^2 / 2 on [-2, 0.5], where it rises all the way. */
static void concave_cost_is_reported(void) {
    describe_case("a concave cost");
    const real r[] = {-1}, lower[] = {-2}, upper[] = {0.5};
    const stage only = {.nu = 1, .nb = 1, .r = r, .idxb = first_entries};
    real u, y;
    hyh_qp_report report;
    CHECK_EQUAL(REAL(hyh_qp_solve)(set_up(0, &only), one, NULL, lower, upper, HYH_COLD, &u, NULL, &y, &report), 0);
    CHECK_EQUAL(report.nonconvex, 1);
    CHECK_NEAR(u, -2, TOLERANCE);
    CHECK_NEAR(report.objective, -4, 4 * TOLERANCE);
    end_case();
}

static void infinite_matrix_breaks_down(void) {
    describe_case("a weight that is not finite");
    const real infinite[] = {INFINITY};
    stage stages[] = {braking[0], braking[1]};
    stages[1].q = infinite;
    point p;
    CHECK_EQUAL(brake(set_up(1, stages), &p), HYH_BREAKDOWN);
    CHECK(strstr(p.report.message, "stage 1"));
    CHECK(isfinite(p.z[0] + p.z[1] + p.z[2] + p.lambda[0] + p.lambda[1] + p.y[0] + p.y[1]));
    end_case();
}

int main(void) {
    require_requested_isa();
    equality_through_a_weak_input();
    triple_integrator_comes_to_rest();
    hard_limits_conflict();
    soft_limit_gives_way();
    step_limit_leaves_an_iterate();
    linear_cost_is_unbounded();
    concave_cost_is_reported();
    infinite_matrix_breaks_down();
    return 0;
}
