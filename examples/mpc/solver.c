/* The outer loop is a proximal augmented Lagrangian method. With multipliers y and penalties σ for
 * the bounds, each of its iterations minimizes
 *
 *     φ(z) = cost(z) + ½ ρ ‖z − center‖² + Σᵢ ½ σᵢ dist²(zᵢ + yᵢ/σᵢ, [lowerᵢ, upperᵢ])
 *
 * subject to the dynamics, by semismooth Newton steps. From one step to the next, the Hessian of φ
 * changes only in the bounds that turn on or off and the penalties that grow, so hyh updates its
 * factorization.
 *
 * The gradient is updated too. Let g be that of φ plus the dynamics' terms, with their multipliers
 * λ. The Newton system says that a step t along its direction, in both z and λ, turns g into
 * (1 − t) g, except at the bounds that turn on or off. So a Newton step needs no product with Q, R,
 * A or B outside hyh. Those matrices serve mostly to check the result.
 */
#include "solver.h"

#include "clock.h"
#include "failure.h"
#include "line_search.h"
#include "trajectory.h"
#include "vector.h"

#include <hyh.h>

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* A start far from the solution can take over a hundred steps in its first minimization. */
enum { MAX_OUTER_ITERATIONS = 50, MAX_NEWTON_STEPS = 1000 };

static const double NEGLIGIBLE = 1e-13;     /* a Newton step this short is rounding error */
static const double PROXIMAL_WEIGHT = 1e-7; /* ρ */
static const double MIN_PENALTY = 1e2, MAX_PENALTY = 1e6, MAX_PENALTY_GROWTH = 100;
static const double INPUT_STIFFNESS = 1e5; /* an input's first penalty over its weight in R */
static const double ENOUGH_PROGRESS = 0.1; /* a residual that shrinks by this keeps its penalty */

typedef struct {
    int variable; /* its index in z */
    double lower, upper;
    double multiplier, penalty, initial_penalty;
    double offset;                      /* multiplier / penalty, to spare each step a division */
    double force;                       /* penalty · excess, as far as the gradient includes it */
    double residual, previous_residual; /* of the last two outer iterations */
} Bound;

struct Solver {
    const Ocp *ocp;
    int method;
    hyh_riccati *fact;
    int variables, states, rows;
    double *z, *center, *gradient, *direction, *scratch; /* one entry for each variable */
    double *defect, *lambda, *lambda_direction;          /* one for each state */
    Bound *bounds;                                       /* one for each row */
    double *sigma;           /* a row's penalty while it is active, otherwise 0 */
    Breakpoint *breakpoints; /* two for each row */
    double *cost_gradient;   /* at the last solution, for the reference x_ref */
    double x_ref[MAX_NX];
    Statistics statistics;
};

/* ---- Setting up ---- */

/* A high penalty from the start saves outer iterations. It pays only on an input: on a state it
 * costs many Newton steps, because the dynamics tie its bound to those of the other stages. */
static double input_penalty(const Ocp *ocp, int input) {
    return fmin(MAX_PENALTY, fmax(MIN_PENALTY, INPUT_STIFFNESS * ocp->r[input][input]));
}

/* Appends the bounds of stage j to the solver's, and writes their places in (u, x) to idxb. */
static int add_bounds(Solver *s, int j, int *idxb) {
    const Ocp *ocp = s->ocp;
    int nu = input_count(ocp, j), free_states = j > 0 ? ocp->nx : 0, nb = 0;
    for (int i = 0; i < nu + free_states; i++) {
        Bound bound = {.variable = u_index(ocp, j) + i,
                       .lower = i < nu ? ocp->u_min[i] : ocp->x_min[i - nu],
                       .upper = i < nu ? ocp->u_max[i] : ocp->x_max[i - nu],
                       .initial_penalty = i < nu ? input_penalty(ocp, i) : MIN_PENALTY};
        if (isfinite(bound.lower) || isfinite(bound.upper)) {
            s->bounds[s->rows++] = bound;
            idxb[nb++] = i;
        }
    }
    return nb;
}

/* Describes the problem to hyh, in `stages` and `idxb`, and factors it with no bound active. */
static bool factor(Solver *s, hyh_stage *stages, int *idxb, Arena *arena) {
    const Ocp *ocp = s->ocp;
    for (int j = 0; j <= ocp->horizon; j++) {
        int nb = add_bounds(s, j, idxb);
        stages[j] = (hyh_stage){
            .nu = input_count(ocp, j), .nx = ocp->nx, .nb = nb, .idxb = idxb,
            .a = ocp->a[0], .lda = MAX_NX, .b = ocp->b[0], .ldb = MAX_NU,
            .q = ocp->q[0], .ldq = MAX_NX, .r = ocp->r[0], .ldr = MAX_NU,
            .row_major = 1,
        };
        idxb += nb;
    }

    size_t size = hyh_riccati_size(ocp->horizon, stages);
    s->fact = take(arena, 1, size);
    if (!s->fact)
        return fail("out of memory");
    hyh_report report;
    if (hyh_riccati_factor(ocp->horizon, stages, NULL, PROXIMAL_WEIGHT, s->fact, size, &report))
        return fail(report.message);
    return true;
}

Solver *solver_create(const Ocp *ocp, int method, Arena arena) {
    Solver *s = take(&arena, 1, sizeof *s);
    if (!s) {
        fail("out of memory");
        return NULL;
    }
    int n = variable_count(ocp), states = (ocp->horizon + 1) * ocp->nx;
    *s = (Solver){.ocp = ocp, .method = method, .variables = n, .states = states};

    s->z = take(&arena, n, sizeof(double));
    s->center = take(&arena, n, sizeof(double));
    s->gradient = take(&arena, n, sizeof(double));
    s->cost_gradient = take(&arena, n, sizeof(double));
    s->direction = take(&arena, n, sizeof(double));
    s->scratch = take(&arena, n, sizeof(double));
    s->defect = take(&arena, states, sizeof(double));
    s->lambda = take(&arena, states, sizeof(double));
    s->lambda_direction = take(&arena, states, sizeof(double));
    s->bounds = take(&arena, n, sizeof(Bound));
    s->sigma = take(&arena, n, sizeof(double));
    s->breakpoints = take(&arena, 2 * n, sizeof(Breakpoint));

    hyh_stage *stages = take(&arena, ocp->horizon + 1, sizeof(hyh_stage));
    int *idxb = take(&arena, n, sizeof(int));
    bool ok = arena.is_short ? fail("out of memory") : factor(s, stages, idxb, &arena);
    return ok ? s : NULL;
}

Statistics solver_statistics(const Solver *s) { return s->statistics; }

/* ---- The inner loop: semismooth Newton ---- */

/* zᵢ + yᵢ/σᵢ. The bound is active when this lies outside it. */
static double shifted_value(const Bound *bound, const double *z) {
    return z[bound->variable] + bound->offset;
}

/* 1 above the bound, −1 below it, and 0 inside. */
static int side(const Bound *bound, double value) {
    return (value > bound->upper) - (value < bound->lower);
}

/* The signed distance of the shifted value from the bound; 0 inside. */
static double excess(const Bound *bound, const double *z) {
    double value = shifted_value(bound, z);
    if (value > bound->upper)
        return value - bound->upper;
    return value < bound->lower ? value - bound->lower : 0;
}

/* Brings the bounds' terms in the gradient and the Hessian of φ up to date. */
static void linearize_bounds(Solver *s) {
    for (int i = 0; i < s->rows; i++) {
        Bound *bound = &s->bounds[i];
        double force = bound->penalty * excess(bound, s->z);
        s->gradient[bound->variable] += force - bound->force;
        bound->force = force;
        s->sigma[i] = force != 0 ? bound->penalty : 0;
    }
}

/* The Newton direction from z. It also removes `defect`, which is NULL if there is none. */
static bool find_direction(Solver *s, const double *defect) {
    linearize_bounds(s);
    double start = now();
    hyh_report report;
    if (hyh_riccati_update(s->fact, s->sigma, s->method, &report))
        return fail(report.message);
    if (hyh_riccati_solve(s->fact, s->gradient, defect, s->direction, s->lambda_direction))
        return fail("hyh_riccati_solve refused its arguments");
    s->statistics.seconds_in_hyh += now() - start;
    s->statistics.newton_steps++;
    return true;
}

/* Lists where bounds turn on or off within a full step, and returns how many times they do. */
static int find_breakpoints(Solver *s) {
    int count = 0;
    for (int i = 0; i < s->rows; i++) {
        const Bound *bound = &s->bounds[i];
        double value = shifted_value(bound, s->z), rate = s->direction[bound->variable];
        int from = side(bound, value), to = side(bound, value + rate);
        if (from == to)
            continue;
        double jump = bound->penalty * rate * rate;
        double behind = rate > 0 ? bound->lower : bound->upper;
        double ahead = rate > 0 ? bound->upper : bound->lower;
        if (from != 0)
            s->breakpoints[count++] = (Breakpoint){(behind - value) / rate, -jump};
        if (to != 0)
            s->breakpoints[count++] = (Breakpoint){(ahead - value) / rate, jump};
    }
    return count;
}

/* Moves z and λ, and the gradient with them as if no bound turned on or off. The next call of
 * linearize_bounds corrects it for those that did. */
static void take_step(Solver *s, double step) {
    for (int i = 0; i < s->variables; i++) {
        s->z[i] += step * s->direction[i];
        s->gradient[i] *= 1 - step;
    }
    for (int i = 0; i < s->states; i++)
        s->lambda[i] += step * s->lambda_direction[i];
    for (int i = 0; i < s->rows; i++)
        s->bounds[i].force += step * s->sigma[i] * s->direction[s->bounds[i].variable];
}

/* Minimizes φ, from a z that satisfies the dynamics but for `defect`, which may be NULL. */
static bool minimize(Solver *s, const double *defect) {
    for (int k = 0; k < MAX_NEWTON_STEPS; k++) {
        if (!find_direction(s, defect))
            return false;
        int count = find_breakpoints(s);
        /* φ is quadratic while the active set stands, so a full step ends at its minimum. */
        if (count == 0 || all_within(NEGLIGIBLE, s->variables, s->direction)) {
            take_step(s, 1);
            return true;
        }
        if (defect) {
            /* Only a full step removes the defect. No later direction brings it back. */
            take_step(s, 1);
            defect = NULL;
        } else {
            /* By the Newton system, dᵀ∇²φ d = −gᵀd. */
            double curvature = -dot(s->variables, s->gradient, s->direction);
            take_step(s, exact_line_search(curvature, s->breakpoints, count));
        }
    }
    return fail("too many Newton steps");
}

/* ---- The outer loop: the proximal method of multipliers ---- */

/* The forces at the minimum of φ become the multipliers. They are those that take_step left: taken
 * from z afresh, they would hold its rounding error times the penalty. Returns the largest
 * residual, which measures infeasibility and complementarity at once. */
static double update_multipliers(Solver *s) {
    double largest = 0;
    for (int i = 0; i < s->rows; i++) {
        Bound *bound = &s->bounds[i];
        double offset = bound->force / bound->penalty;
        bound->previous_residual = bound->residual;
        bound->residual = fabs(offset - bound->offset);
        bound->multiplier = bound->force;
        bound->offset = offset;
        if (bound->residual > largest)
            largest = bound->residual;
    }
    return largest;
}

/* Raises the penalty of each bound whose residual falls too slowly, most where it is largest. */
static void grow_penalties(Solver *s, double largest_residual, double tolerance) {
    for (int i = 0; i < s->rows; i++) {
        Bound *bound = &s->bounds[i];
        if (bound->residual > tolerance &&
            bound->residual > ENOUGH_PROGRESS * bound->previous_residual) {
            double growth = fmax(1, MAX_PENALTY_GROWTH * bound->residual / largest_residual);
            bound->penalty = fmin(MAX_PENALTY, growth * bound->penalty);
            bound->offset = bound->multiplier / bound->penalty;
        }
    }
}

/* Moves the center to z, which takes the proximal term out of the gradient. */
static void recenter(Solver *s) {
    for (int i = 0; i < s->variables; i++) {
        s->gradient[i] -= PROXIMAL_WEIGHT * (s->z[i] - s->center[i]);
        s->center[i] = s->z[i];
    }
}

static void evaluate_cost_gradient(Solver *s) {
    cost_gradient(s->ocp, s->z, s->cost_gradient);
    memcpy(s->x_ref, s->ocp->x_ref, sizeof s->x_ref);
}

/* Whether the Lagrangian's gradient vanishes. The updated one can only rule that out, since it
 * hides the errors of the solves. The one from the problem's data decides, and takes its place, so
 * that a further step corrects those errors. */
static bool is_stationary(Solver *s, double tolerance) {
    if (!all_within(tolerance, s->variables, s->gradient))
        return false;
    evaluate_cost_gradient(s);
    copy(s->variables, s->cost_gradient, s->gradient);
    add_dynamics_gradient(s->ocp, s->lambda, s->gradient);
    for (int i = 0; i < s->rows; i++)
        s->gradient[s->bounds[i].variable] += s->bounds[i].force;
    return all_within(tolerance, s->variables, s->gradient);
}

/* Shifts the last solution and its multipliers by one sample, and resets the penalties. */
static void warm_start(Solver *s) {
    double *multipliers = s->scratch;
    clear(s->variables, multipliers);
    for (int i = 0; i < s->rows; i++)
        multipliers[s->bounds[i].variable] = s->bounds[i].multiplier;
    shift_stages(s->ocp, multipliers);
    for (int i = 0; i < s->rows; i++) {
        Bound *bound = &s->bounds[i];
        bound->multiplier = multipliers[bound->variable];
        bound->penalty = bound->initial_penalty;
        bound->offset = bound->multiplier / bound->penalty;
        bound->force = 0;
        bound->residual = INFINITY;
    }
    shift_stages(s->ocp, s->z);
    copy(s->variables, s->z, s->center);

    /* Every stage has the same cost, so its gradient shifts with z. */
    if (memcmp(s->x_ref, s->ocp->x_ref, sizeof s->x_ref) == 0)
        shift_stages(s->ocp, s->cost_gradient);
    else
        evaluate_cost_gradient(s);

    /* With λ = 0 and no forces yet, that is the whole gradient. */
    clear(s->states, s->lambda);
    copy(s->variables, s->cost_gradient, s->gradient);
}

/* A failed solve leaves nothing to start from, whereas z = 0 satisfies the dynamics. */
static void forget_solution(Solver *s) {
    clear(s->variables, s->z);
    evaluate_cost_gradient(s);
    for (int i = 0; i < s->rows; i++)
        s->bounds[i].multiplier = 0;
}

static bool solve(Solver *s, const double *x0, double tolerance) {
    if (!all_within(DBL_MAX, s->ocp->nx, x0))
        return fail("the state is not finite");
    warm_start(s);

    /* The last solution satisfies the dynamics, so shifting it leaves defects only at its ends. */
    stage_defect(s->ocp, x0, s->z, 0, s->defect);
    stage_defect(s->ocp, x0, s->z, s->ocp->horizon, s->defect);

    for (int k = 0; k < MAX_OUTER_ITERATIONS; k++) {
        if (!minimize(s, k == 0 ? s->defect : NULL))
            return false;
        recenter(s);
        double residual = update_multipliers(s);
        if (residual <= tolerance && is_stationary(s, tolerance))
            return true;
        grow_penalties(s, residual, tolerance);
    }
    return fail("too many outer iterations: the problem may be infeasible");
}

const double *solver_solve(Solver *s, const double *x0, double tolerance) {
    double start = now();
    bool solved = solve(s, x0, tolerance);
    if (!solved)
        forget_solution(s);
    s->statistics.seconds += now() - start;
    return solved ? s->z : NULL;
}
