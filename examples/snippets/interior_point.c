/* The recipes of docs/solvers.md for an interior-point method and for soft constraints, in the plainest such method:
 *
 *     minimize    ½ u² + ½ x₁² + 10 s + s²,  where x₁ = x₀ + u and x₀ = 5
 *     subject to  −1 ≤ u ≤ 3,  x₁ ≤ s,  s ≥ 0.
 */
#include "factor.h"

enum { VARIABLES = 3, ROWS = 2, SIDES = 3, ITERATIONS = 12 }; /* z = (u, x₀, x₁) */

static const int VARIABLE_OF_ROW[ROWS] = {0, 2};

/* One side of a row: sign · (value − limit) + t − s = 0, with the multipliers y of t ≥ 0 and v of s ≥ 0. */
typedef struct {
    int row, is_soft;
    double sign, limit, linear, quadratic;
    double t, y, s, v;
} Side;

static double stiffness(const Side *c) { return c->quadratic + c->v / c->s; }

static double penalty(const Side *c) {
    return 1 / (c->t / c->y + (c->is_soft ? 1 / stiffness(c) : 0));
}

/* The Newton step of s, given that of y. It aims at s v = mu. */
static double violation_step(const Side *c, double mu, double dy) {
    return c->is_soft ? (c->y + dy + mu / c->s - c->linear - c->quadratic * c->s) / stiffness(c) : 0;
}

/* The Newton step of y, if the row gets that value. It aims at t y = mu. */
static double multiplier_step(const Side *c, double mu, double value) {
    return penalty(c) * (c->sign * (value - c->limit) + mu / c->y - c->s - violation_step(c, mu, 0));
}

static double keep_positive(double step, double value, double change) {
    return change < 0 ? fmin(step, -0.99 * value / change) : step;
}

/* Moves the slacks and the multipliers towards those of the Newton point z. */
static void take_step(Side *sides, double mu, const double *z) {
    double dt[SIDES], dy[SIDES], ds[SIDES], dv[SIDES], step = 1;
    for (int i = 0; i < SIDES; i++) {
        const Side *c = &sides[i];
        dy[i] = multiplier_step(c, mu, z[VARIABLE_OF_ROW[c->row]]);
        dt[i] = (mu - c->t * (c->y + dy[i])) / c->y;
        ds[i] = violation_step(c, mu, dy[i]);
        dv[i] = c->is_soft ? (mu - c->v * (c->s + ds[i])) / c->s : 0;
        step = keep_positive(keep_positive(step, c->t, dt[i]), c->y, dy[i]);
        step = keep_positive(keep_positive(step, c->s, ds[i]), c->v, dv[i]);
    }
    for (int i = 0; i < SIDES; i++) {
        sides[i].t += step * dt[i];
        sides[i].y += step * dy[i];
        sides[i].s += step * ds[i];
        sides[i].v += step * dv[i];
    }
}

int main(void) {
    const double one = 1, e[] = {5, 0};
    const int first_entry = 0;
    const hyh_stage stages[] = {{.nu = 1, .nx = 1, .nb = 1, .idxb = &first_entry, .a = &one, .b = &one, .r = &one},
                                {.nx = 1, .nb = 1, .idxb = &first_entry, .q = &one}};
    Side sides[SIDES] = {
        {.row = 0, .sign = -1, .limit = -1, .t = 1, .y = 10},
        {.row = 0, .sign = 1, .limit = 3, .t = 1, .y = 10},
        {.row = 1, .sign = 1, .is_soft = 1, .linear = 10, .quadratic = 2, .t = 1, .y = 10, .s = 1, .v = 10},
    };
    hyh_riccati *fact = factor(1, stages, NULL);
    double z[VARIABLES];
    for (int k = 0; k < ITERATIONS; k++) {
        const double mu = fmax(1e-6, pow(0.1, k));
        double sigma[ROWS] = {0}, g[VARIABLES] = {0};
        for (const Side *c = sides; c < sides + SIDES; c++) {
            sigma[c->row] += penalty(c);
            g[VARIABLE_OF_ROW[c->row]] += c->sign * (c->y + multiplier_step(c, mu, 0));
        }
        CHECK(hyh_riccati_update(fact, sigma, HYH_AUTO, NULL) == 0);
        CHECK(hyh_riccati_solve(fact, g, e, z, NULL) == 0);
        take_step(sides, mu, z);
    }
    free(fact);

    /* u brakes as hard as it may. That leaves s = 4 at a slope of 10 + 2 s, and stationarity in u gives the rest. */
    const double found[] = {z[0], sides[2].s, sides[2].y, sides[1].y, sides[0].y}, right[] = {-1, 4, 18, 0, 21};
    for (int i = 0; i < 5; i++)
        CHECK(fabs(found[i] - right[i]) < 1e-5);
    return EXIT_SUCCESS;
}
