#include "constraint.h"

#include <math.h>

/* Each constraint yields by this much for a unit change of its multiplier, as in the proximal method
 * of multipliers. That gives an equality a finite penalty, and does not move the solution. */
static const double DUAL_REGULARIZATION = 1e-12;

static Constraint inequality(int row, double sign, double limit, Limits limits) {
    Constraint c = {.kind = limits.soft ? SOFT : HARD, .row = row, .sign = sign, .limit = limit,
                    .linear = limits.linear, .quadratic = limits.quadratic};
    c.slack = (Pair){.primal = fmax(1, sign * limit), .dual = 1};
    if (limits.soft)
        c.violation = (Pair){.primal = 1, .dual = fmax(1, limits.linear)};
    return c;
}

int constraints_of_row(int row, Limits limits, Constraint *constraints) {
    if (limits.lower == limits.upper && !limits.soft) {
        constraints[0] = (Constraint){.kind = EQUALITY, .row = row, .sign = 1, .limit = limits.upper};
        return 1;
    }
    int count = 0;
    if (limits.lower != -INFINITY)
        constraints[count++] = inequality(row, -1, limits.lower, limits);
    if (limits.upper != INFINITY)
        constraints[count++] = inequality(row, 1, limits.upper, limits);
    return count;
}

static double residual(const Constraint *c, double value) {
    return c->sign * (value - c->limit) + c->slack.primal - c->violation.primal;
}

/* The slope of the violation's cost. */
static double price(const Constraint *c) { return c->linear + c->quadratic * c->violation.primal; }

bool constraint_is_met(const Constraint *c, double value, double tolerance) {
    Pair t = c->slack, s = c->violation;
    return fabs(residual(c, value)) <= tolerance && t.primal * t.dual <= tolerance &&
           s.primal * s.dual <= tolerance &&
           (c->kind != SOFT || fabs(price(c) - t.dual - s.dual) <= tolerance);
}

/* The curvature of the violation's cost, with that of its barrier. */
static double stiffness(const Constraint *c) {
    return c->quadratic + c->violation.dual / c->violation.primal;
}

/* The slack and the violation give way like springs in series, so their compliances add. */
double constraint_penalty(const Constraint *c) {
    double compliance = DUAL_REGULARIZATION;
    if (c->kind != EQUALITY)
        compliance += c->slack.primal / c->slack.dual;
    if (c->kind == SOFT)
        compliance += 1 / stiffness(c);
    return 1 / compliance;
}

/* From t·y = target, linearized. */
static double slack_step(const Constraint *c, double dy) {
    Pair t = c->slack;
    return c->kind == EQUALITY ? 0 : (t.target - t.primal * (t.dual + dy)) / t.dual;
}

/* From the balance of forces on s: y and the barrier push it up, and its price pushes it down. */
static double violation_step(const Constraint *c, double dy) {
    Pair s = c->violation;
    return c->kind == SOFT ? (c->slack.dual - price(c) + s.target / s.primal + dy) / stiffness(c) : 0;
}

double multiplier_step(const Constraint *c, double value, double change) {
    double excess = residual(c, value) + slack_step(c, 0) - violation_step(c, 0);
    return constraint_penalty(c) * (excess + c->sign * change);
}

void constraint_set_direction(Constraint *c, double dy) {
    c->slack.d_dual = dy;
    c->slack.d_primal = slack_step(c, dy);
    if (c->kind == SOFT) {
        Pair *s = &c->violation;
        s->d_primal = violation_step(c, dy);
        s->d_dual = (s->target - s->dual * (s->primal + s->d_primal)) / s->primal;
    }
}

static double keep_positive(Pair pair, double step) {
    if (pair.primal + step * pair.d_primal < 0)
        step = -pair.primal / pair.d_primal;
    if (pair.dual + step * pair.d_dual < 0)
        step = -pair.dual / pair.d_dual;
    return step;
}

double constraint_limit_step(const Constraint *c, double step) {
    return c->kind == EQUALITY ? step : keep_positive(c->violation, keep_positive(c->slack, step));
}

static void move(Pair *pair, double step) {
    pair->primal += step * pair->d_primal;
    pair->dual += step * pair->d_dual;
}

void constraint_take_step(Constraint *c, double step) {
    move(&c->slack, step);
    move(&c->violation, step);
}
