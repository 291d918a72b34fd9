/* Mehrotra's predictor-corrector method, from a start that need not be feasible.
 *
 * Each iteration factors one Newton system and solves it for two right-hand sides. The predictor
 * aims every product of a slack and its multiplier at zero. How far it gets decides where the
 * corrector aims them, and only the corrector's step is taken.
 */
#include "solver.h"

#include "constraint.h"
#include "allocate.h"
#include "failure.h"
#include "newton.h"
#include "vector.h"

#include <float.h>

enum { MAX_ITERATIONS = 200, REFINEMENTS = 1 };

static const double FRACTION_TO_BOUNDARY = 0.995;

/* A shifted step is too short to reach a minimum. If μ fell at its usual pace meanwhile, the iterate
 * would be left to creep along the boundary. */
static const double SHIFTED_CENTERING = 0.9;

struct Solver {
    const Qp *qp;
    Sizes sizes;
    Newton newton;
    double *z, *dz, *gradient, *rhs;   /* one entry for each variable */
    double *lambda, *dlambda, *defect; /* one for each state */
    double *y, *values, *changes;      /* one for each row: its multiplier, G z and G dz */
    double *sigma, *forces;            /* and what its constraints add to the Newton system */
    Constraint *constraints;           /* up to two for each row */
    int count;                         /* of the constraints */
};

/* ---- Setting up ---- */

Solver *solver_create(const Qp *qp) {
    bool ok = true;
    Solver *s = allocate(1, sizeof *s, &ok);
    if (!ok) {
        fail("out of memory");
        return NULL;
    }
    Sizes sizes = qp_sizes(qp);
    *s = (Solver){.qp = qp, .sizes = sizes};
    s->z = allocate(sizes.variables, sizeof(double), &ok);
    s->dz = allocate(sizes.variables, sizeof(double), &ok);
    s->gradient = allocate(sizes.variables, sizeof(double), &ok);
    s->rhs = allocate(sizes.variables, sizeof(double), &ok);
    s->lambda = allocate(sizes.states, sizeof(double), &ok);
    s->dlambda = allocate(sizes.states, sizeof(double), &ok);
    s->defect = allocate(sizes.states, sizeof(double), &ok);
    s->y = allocate(sizes.rows, sizeof(double), &ok);
    s->values = allocate(sizes.rows, sizeof(double), &ok);
    s->changes = allocate(sizes.rows, sizeof(double), &ok);
    s->sigma = allocate(sizes.rows, sizeof(double), &ok);
    s->forces = allocate(sizes.rows, sizeof(double), &ok);
    s->constraints = allocate(2 * sizes.rows, sizeof(Constraint), &ok);
    if (ok ? newton_create(&s->newton, qp) : fail("out of memory"))
        return s;
    solver_destroy(s);
    return NULL;
}

void solver_destroy(Solver *s) {
    if (!s)
        return;
    newton_destroy(&s->newton);
    void *owned[] = {s->z, s->dz, s->gradient, s->rhs, s->lambda, s->dlambda, s->defect, s->y,
                     s->values, s->changes, s->sigma, s->forces, s->constraints, s};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++)
        free(owned[i]);
}

static void cold_start(Solver *s) {
    clear(s->sizes.variables, s->z);
    clear(s->sizes.states, s->lambda);
    s->newton.last_shift = 0;
    s->count = 0;
    for (int j = 0, row = 0; j <= s->qp->horizon; j++) {
        const Stage *stage = &s->qp->stages[j];
        for (int i = 0; i < stage->nb + stage->nc; i++)
            s->count += constraints_of_row(row++, stage->limits[i], s->constraints + s->count);
    }
}

/* ---- The optimality conditions ---- */

static void evaluate(Solver *s) {
    clear(s->sizes.rows, s->y);
    for (Constraint *c = s->constraints; c < s->constraints + s->count; c++)
        s->y[c->row] += c->sign * c->slack.dual;
    evaluate_gradient(s->qp, s->z, s->lambda, s->gradient);
    add_rows_gradient(s->qp, s->y, s->gradient);
    evaluate_defect(s->qp, s->z, s->defect);
    evaluate_rows(s->qp, s->z, s->values);
}

/* The gradient is a difference of multipliers, so it cannot get below their rounding errors. They
 * are large where the inputs can barely reach an equality. */
static double gradient_noise(const Solver *s) {
    double largest = 0;
    for (int i = 0; i < s->sizes.states; i++)
        largest = fmax(largest, fabs(s->lambda[i]));
    return 4 * DBL_EPSILON * largest;
}

static bool is_optimal(const Solver *s, double tolerance) {
    for (Constraint *c = s->constraints; c < s->constraints + s->count; c++)
        if (!constraint_is_met(c, s->values[c->row], tolerance))
            return false;
    return all_within(tolerance + gradient_noise(s), s->sizes.variables, s->gradient) &&
           all_within(tolerance, s->sizes.states, s->defect);
}

static double product_after(Pair pair, double step) {
    return (pair.primal + step * pair.d_primal) * (pair.dual + step * pair.d_dual);
}

/* μ, the mean product of the pairs, after a step along the direction. */
static double complementarity(const Solver *s, double step) {
    double sum = 0;
    int pairs = 0;
    for (Constraint *c = s->constraints; c < s->constraints + s->count; c++) {
        sum += product_after(c->slack, step) + product_after(c->violation, step);
        pairs += (c->kind != EQUALITY) + (c->kind == SOFT);
    }
    return pairs > 0 ? sum / pairs : 0;
}

/* ---- One iteration ---- */

static bool factor(Solver *s) {
    clear(s->sizes.rows, s->sigma);
    for (Constraint *c = s->constraints; c < s->constraints + s->count; c++)
        s->sigma[c->row] += constraint_penalty(c);
    return newton_factor(&s->newton, s->sigma);
}

/* Aims every product at mu. A full step along the present direction would miss its aim by
 * d_primal · d_dual, and `correction` is the share of that to make up for. */
static void aim(Solver *s, double mu, double correction) {
    for (Constraint *c = s->constraints; c < s->constraints + s->count; c++) {
        c->slack.target = mu - correction * c->slack.d_primal * c->slack.d_dual;
        c->violation.target = mu - correction * c->violation.d_primal * c->violation.d_dual;
    }
}

static bool find_direction(Solver *s, int refinements) {
    clear(s->sizes.rows, s->forces);
    for (Constraint *c = s->constraints; c < s->constraints + s->count; c++)
        s->forces[c->row] += c->sign * multiplier_step(c, s->values[c->row], 0);
    copy(s->sizes.variables, s->gradient, s->rhs);
    add_rows_gradient(s->qp, s->forces, s->rhs);

    if (!newton_solve(&s->newton, s->rhs, s->defect, s->dz, s->dlambda))
        return false;
    for (int k = 0; k < refinements; k++)
        if (!newton_refine(&s->newton, s->rhs, s->defect, s->dz, s->dlambda))
            return false;

    evaluate_rows(s->qp, s->dz, s->changes);
    for (Constraint *c = s->constraints; c < s->constraints + s->count; c++)
        constraint_set_direction(c, multiplier_step(c, s->values[c->row], s->changes[c->row]));
    return true;
}

/* A full step, or this fraction of the way to the nearest boundary if that is shorter. */
static double step_length(const Solver *s, double fraction) {
    double step = 1 / fraction;
    for (Constraint *c = s->constraints; c < s->constraints + s->count; c++)
        step = constraint_limit_step(c, step);
    return fraction * step;
}

static void take_step(Solver *s, double step) {
    add_scaled(s->sizes.variables, step, s->dz, s->z);
    add_scaled(s->sizes.states, step, s->dlambda, s->lambda);
    for (Constraint *c = s->constraints; c < s->constraints + s->count; c++)
        constraint_take_step(c, step);
}

static bool iterate(Solver *s, double tolerance) {
    /* The predictor only guides the corrector, so it needs no refinement. */
    aim(s, 0, 0);
    if (!factor(s) || !find_direction(s, 0))
        return false;
    double reach = step_length(s, 1), mu = complementarity(s, 0);
    double centering = mu > 0 ? pow(fmin(1, complementarity(s, reach) / mu), 3) : 0;
    if (s->newton.shifted)
        centering = fmax(centering, SHIFTED_CENTERING);

    /* A μ far below the tolerance gains nothing, and pins the iterate to the boundary. The products
     * of a predictor that was cut short overstate the error, so they count for less. */
    aim(s, fmax(centering * mu, 0.1 * tolerance), reach);
    if (!find_direction(s, REFINEMENTS))
        return false;
    take_step(s, step_length(s, FRACTION_TO_BOUNDARY));
    return true;
}

static bool solve(Solver *s, double tolerance, int *iterations) {
    cold_start(s);
    for (*iterations = 0;; ++*iterations) {
        evaluate(s);
        if (is_optimal(s, tolerance))
            return true;
        if (*iterations == MAX_ITERATIONS)
            return fail("too many iterations: the problem may be infeasible or unbounded");
        if (!iterate(s, tolerance))
            return false;
    }
}

bool solver_solve(Solver *s, double tolerance, Solution *solution) {
    *solution = (Solution){.z = s->z, .lambda = s->lambda, .y = s->y};
    bool solved = solve(s, tolerance, &solution->iterations);
    solution->shift = s->newton.last_shift;
    return solved;
}
