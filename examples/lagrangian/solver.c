/* The outer loop is a proximal augmented Lagrangian method. With multipliers y and penalties σ for
 * the bounds, each of its iterations minimizes
 *
 *     φ(z) = cost(z) + ½ ρ ‖z − center‖² + Σᵢ ½ σᵢ dist²(zᵢ + yᵢ/σᵢ, [lowerᵢ, upperᵢ])
 *
 * subject to the dynamics, by semismooth Newton steps. The center is the z that it starts from. From
 * one step to the next, the Hessian of φ changes only in the bounds that turn on or off and the
 * penalties that grow, so hyh updates its factorization. */
#include "solver.h"

#include "line_search.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

enum { MAX_OUTER_ITERATIONS = 50, MAX_NEWTON_STEPS = 1000 };

static const double PROXIMAL_WEIGHT = 1e-7; /* ρ */
/* A high penalty from the start saves outer iterations. On a state it would cost many Newton steps,
 * because the dynamics tie its bound to those of the other stages. */
static const double INPUT_PENALTY = 1e5, STATE_PENALTY = 1e2, MAX_PENALTY = 1e6, MAX_GROWTH = 100;
static const double ENOUGH_PROGRESS = 0.1; /* a residual that shrinks by this keeps its penalty */
static const double NEGLIGIBLE = 1e-13;    /* a Newton step this short is rounding error */

typedef struct {
    int variable; /* its index in z */
    double initial_penalty, penalty, residual, last_residual;
    double force; /* its term in the gradient */
} Bound;

struct Solver {
    hyh_riccati *fact;
    int method, variables, states, rows;
    double *gradient, *direction;      /* one entry for each variable */
    double *defect, *lambda_direction; /* one for each state */
    double *sigma;                     /* a row's penalty while it is active, otherwise 0 */
    Bound *bounds;
    Breakpoint *breakpoints; /* two for each row */
    Vectors vectors;
    Point point;
};

static Status status_of(int info) { return info == 0 ? OK : info < 0 ? INVALID : NOT_CONVEX; }

Status solver_create(int horizon, const hyh_stage *stages, int method, Solver **solver) {
    Solver *s = *solver = calloc(1, sizeof *s);
    size_t size = hyh_riccati_size(horizon, stages);
    if (!s) return OUT_OF_MEMORY;
    if (size == 0) return INVALID;
    for (int j = 0; j <= horizon; j++) {
        if (stages[j].nc > 0) return INVALID;
        s->variables += stages[j].nu + stages[j].nx;
        s->states += stages[j].nx;
        s->rows += stages[j].nb;
    }
    /* Each has a spare entry, since calloc may give NULL for none. */
    s->gradient = calloc(2 * (size_t)s->variables + 2 * (size_t)s->states + s->rows + 1, sizeof(double));
    s->bounds = calloc((size_t)s->rows + 1, sizeof(Bound));
    s->breakpoints = calloc(2 * (size_t)s->rows + 1, sizeof(Breakpoint));
    s->fact = malloc(size);
    if (!s->gradient || !s->bounds || !s->breakpoints || !s->fact) return OUT_OF_MEMORY;
    s->direction = s->gradient + s->variables;
    s->defect = s->direction + s->variables;
    s->lambda_direction = s->defect + s->states;
    s->sigma = s->lambda_direction + s->states;
    s->method = method;

    /* The only factorization, with no bound active. It also checks idxb. */
    int info = hyh_riccati_factor(horizon, stages, NULL, PROXIMAL_WEIGHT, s->fact, size, NULL);
    if (info) return status_of(info);
    Bound *bound = s->bounds;
    for (int j = 0, first = 0; j <= horizon; first += stages[j].nu + stages[j].nx, j++)
        for (int i = 0; i < stages[j].nb; i++, bound++) {
            bound->variable = first + stages[j].idxb[i];
            bound->initial_penalty = stages[j].idxb[i] < stages[j].nu ? INPUT_PENALTY : STATE_PENALTY;
        }
    return OK;
}

void solver_destroy(Solver *s) {
    if (!s) return;
    free(s->fact);
    free(s->gradient);
    free(s->bounds);
    free(s->breakpoints);
    free(s);
}

/* False for a NaN, so that it never passes for convergence. */
static bool all_within(double limit, int n, const double *x) {
    for (int i = 0; i < n; i++)
        if (!(fabs(x[i]) <= limit)) return false;
    return true;
}

/* zᵢ + yᵢ/σᵢ. The bound is active when this lies outside it. */
static double shifted_value(const Solver *s, int i) {
    return s->point.z[s->bounds[i].variable] + s->point.y[i] / s->bounds[i].penalty;
}

/* Brings the bounds' terms in the gradient and the Hessian of φ up to date. */
static void linearize_bounds(Solver *s) {
    for (int i = 0; i < s->rows; i++) {
        Bound *bound = &s->bounds[i];
        double value = shifted_value(s, i), lower = s->vectors.lower[i], upper = s->vectors.upper[i];
        double force = bound->penalty * (value > upper ? value - upper : value < lower ? value - lower : 0);
        s->gradient[bound->variable] += force - bound->force;
        bound->force = force;
        s->sigma[i] = force != 0 ? bound->penalty : 0;
    }
}

/* Lists where bounds turn on or off within a full step, and returns how many times they do. */
static int find_breakpoints(Solver *s) {
    int count = 0;
    for (int i = 0; i < s->rows; i++) {
        double value = shifted_value(s, i), lower = s->vectors.lower[i], upper = s->vectors.upper[i];
        double rate = s->direction[s->bounds[i].variable], jump = s->bounds[i].penalty * rate * rate;
        int from = (value > upper) - (value < lower), to = (value + rate > upper) - (value + rate < lower);
        if (from == to) continue;
        if (from) s->breakpoints[count++] = (Breakpoint){((from > 0 ? upper : lower) - value) / rate, -jump};
        if (to) s->breakpoints[count++] = (Breakpoint){((to > 0 ? upper : lower) - value) / rate, jump};
    }
    return count;
}

/* By the Newton system, a step t in both z and λ turns the gradient into (1 − t) times itself, so it
 * needs no matrix product. linearize_bounds corrects that for the bounds that turn on or off. */
static void take_step(Solver *s, double step) {
    for (int i = 0; i < s->variables; i++) {
        s->point.z[i] += step * s->direction[i];
        s->gradient[i] *= 1 - step;
    }
    for (int i = 0; i < s->states; i++) s->point.lambda[i] += step * s->lambda_direction[i];
    for (int i = 0; i < s->rows; i++)
        s->bounds[i].force += step * s->sigma[i] * s->direction[s->bounds[i].variable];
}

/* Minimizes φ. Only a full step removes a defect, so the first is one if `defect` is not NULL. */
static Status minimize(Solver *s, const double *defect, Counts *counts) {
    for (int k = 0; k < MAX_NEWTON_STEPS; k++, defect = NULL) {
        linearize_bounds(s);
        hyh_report report;
        int info = hyh_riccati_update(s->fact, s->sigma, s->method, &report);
        if (!info) info = hyh_riccati_solve(s->fact, s->gradient, defect, s->direction, s->lambda_direction);
        if (info) return status_of(info);
        counts->newton_steps++;
        counts->updated_stages += report.updated;
        counts->refactored_stages += report.refactored;

        /* φ is quadratic while the active set stands, so a full step then ends at its minimum. */
        int count = find_breakpoints(s);
        bool is_last = count == 0 || all_within(NEGLIGIBLE, s->variables, s->direction);
        double curvature = 0; /* dᵀ∇²φ d, which is −gᵀd by the Newton system */
        for (int i = 0; i < s->variables; i++) curvature -= s->gradient[i] * s->direction[i];
        take_step(s, is_last || defect ? 1 : exact_line_search(curvature, s->breakpoints, count));
        if (is_last) return OK;
    }
    return NOT_CONVERGED;
}

/* The forces become the multipliers, and a penalty grows if its residual falls too slowly. Returns the
 * largest residual, which measures infeasibility and complementarity at once. */
static double update_multipliers(Solver *s, double tolerance) {
    double largest = 0;
    for (int i = 0; i < s->rows; i++) {
        Bound *bound = &s->bounds[i];
        bound->last_residual = bound->residual;
        bound->residual = fabs(bound->force - s->point.y[i]) / bound->penalty;
        s->point.y[i] = bound->force;
        if (bound->residual > largest) largest = bound->residual;
    }
    for (Bound *bound = s->bounds; bound < s->bounds + s->rows; bound++)
        if (bound->residual > tolerance && bound->residual > ENOUGH_PROGRESS * bound->last_residual) {
            double growth = fmax(1, MAX_GROWTH * bound->residual / largest);
            bound->penalty = fmin(MAX_PENALTY, growth * bound->penalty);
        }
    return largest;
}

/* Takes the Lagrangian's gradient and the dynamics' defect from the data, so that the next steps
 * correct the errors of the last. hyh's residual includes ρ and the penalties, which come off again. */
static Status evaluate(Solver *s) {
    const double *z = s->point.z, *lambda = s->point.lambda;
    int info = hyh_riccati_residual(s->fact, s->vectors.g, s->vectors.e, z, lambda, s->gradient, s->defect);
    for (int i = 0; i < s->variables; i++) s->gradient[i] -= PROXIMAL_WEIGHT * z[i];
    for (int i = 0; i < s->rows; i++) {
        Bound *bound = &s->bounds[i];
        bound->force = s->point.y[i];
        s->gradient[bound->variable] += bound->force - s->sigma[i] * z[bound->variable];
    }
    return status_of(info);
}

Status solver_solve(Solver *s, Vectors vectors, double tolerance, Point point, Counts *counts) {
    s->vectors = vectors;
    s->point = point;
    for (Bound *bound = s->bounds; bound < s->bounds + s->rows; bound++) {
        bound->penalty = bound->initial_penalty;
        bound->residual = INFINITY;
    }
    double residual = INFINITY;
    for (int k = 0; k < MAX_OUTER_ITERATIONS; k++) {
        Status status = evaluate(s);
        if (status != OK) return status;
        bool is_on_dynamics = all_within(tolerance, s->states, s->defect);
        if (residual <= tolerance && is_on_dynamics && all_within(tolerance, s->variables, s->gradient))
            return OK;
        status = minimize(s, is_on_dynamics ? NULL : s->defect, counts);
        if (status != OK) return status;
        residual = update_multipliers(s, tolerance);
    }
    return NOT_CONVERGED;
}
