/* Runs the solver on families of hard problems. Fails unless it solves them all accurately, and each
 * family is as hard as its name says. */
#include "problems.h"
#include "solver.h"
#include "verify.h"

#include <hyh.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { SEEDS = 39 }; /* each number of states three times */

static const double TOLERANCE = 2e-11;      /* what the solver is asked for */
static const double MAX_ERROR = 1e-8;       /* for every problem */
static const double PRECISE_ERROR = 1e-10;  /* for most of those with convex costs */
static const double PRECISE_SHARE = 0.95;
static const double ZERO_CURVATURE = 1e-10; /* an eigenvalue this small counts as zero */

typedef struct {
    const char *name;
    int traits;
} Family;

static const Family FAMILIES[] = {
    {"active state bounds", STATE_BOUNDS},
    {"terminal equalities", TERMINAL_EQUALITY},
    {"unstable plants", UNSTABLE},
    {"singular weights", SINGULAR},
    {"all four", STATE_BOUNDS | TERMINAL_EQUALITY | UNSTABLE | SINGULAR},
    {"indefinite costs", INDEFINITE},
    {"indefinite and hard", INDEFINITE | STATE_BOUNDS | TERMINAL_EQUALITY | UNSTABLE},
};

/* Counts of problems, but for the first three. */
typedef struct {
    int iterations, active_state_bounds;
    double largest_error;
    int solved, precise, shifted, true_to_name, with_active_row, with_soft_violation;
} Tally;

static bool has_traits(const Qp *qp, const Verdict *verdict, int traits) {
    bool convex = curvature_exceeds(qp, -ZERO_CURVATURE);
    int found = convex ? 0 : INDEFINITE;
    if (convex && !curvature_exceeds(qp, ZERO_CURVATURE))
        found |= SINGULAR;
    if (is_unstable(&qp->stages[0]))
        found |= UNSTABLE;
    if (verdict->active_state_bounds > 0)
        found |= STATE_BOUNDS;
    if (verdict->active_terminal_equalities > 0)
        found |= TERMINAL_EQUALITY;
    return (found & traits) == traits && (found & INDEFINITE) == (traits & INDEFINITE);
}

static void run_problem(Family family, int seed, Tally *tally) {
    static Stage stages[HORIZON + 1];
    Qp qp = random_problem(family.traits, seed, stages);
    Solver *solver = solver_create(&qp);
    if (!solver)
        return;
    Solution solution;
    bool converged = solver_solve(solver, TOLERANCE, &solution);
    Verdict verdict = verify(&qp, &solution);
    solver_destroy(solver);

    if (converged && verdict.error <= MAX_ERROR)
        tally->solved++;
    else
        printf("%s, seed %d: FAILED with an error of %.1e\n", family.name, seed, verdict.error);
    tally->iterations += solution.iterations;
    tally->active_state_bounds += verdict.active_state_bounds;
    tally->largest_error = fmax(tally->largest_error, verdict.error);
    tally->precise += verdict.error <= PRECISE_ERROR;
    tally->shifted += solution.shift > 0;
    tally->true_to_name += has_traits(&qp, &verdict, family.traits);
    tally->with_active_row += verdict.active_general_rows > 0;
    tally->with_soft_violation += verdict.violated_soft_rows > 0;
}

static bool require(bool holds, const char *what) {
    if (!holds)
        printf("  FAILED: %s\n", what);
    return holds;
}

static bool run_family(Family family) {
    Tally tally = {0};
    for (int seed = 0; seed < SEEDS; seed++)
        run_problem(family, seed, &tally);
    printf("%-20s  %3d/%d  %8d  %13.1e  %15.1f  %7d\n", family.name, tally.solved, SEEDS,
           tally.precise, tally.largest_error, (double)tally.iterations / SEEDS, tally.shifted);

    bool ok = require(tally.solved == SEEDS, "every problem is solved");
    if (family.traits & INDEFINITE)
        ok &= require(tally.shifted > SEEDS / 2, "most need an inertia correction");
    else
        ok &= require(tally.precise >= PRECISE_SHARE * SEEDS, "nearly all are solved precisely");
    if (family.traits & STATE_BOUNDS)
        ok &= require(tally.active_state_bounds >= SEEDS * HORIZON / 2,
                      "on average, a state bound is active for every second stage");
    ok &= require(tally.true_to_name == SEEDS, "every problem has the family's traits");
    ok &= require(tally.with_active_row > SEEDS / 2, "most have an active general row");
    ok &= require(tally.with_soft_violation > SEEDS / 2, "most violate a soft limit");
    return ok;
}

int main(void) {
    printf("hyh %s, %s kernels\n\n", hyh_version(), hyh_isa());
    printf("family                solved  to %.0e  largest error  mean iterations  shifted\n",
           PRECISE_ERROR);
    bool ok = true;
    for (size_t i = 0; i < sizeof FAMILIES / sizeof *FAMILIES; i++)
        ok &= run_family(FAMILIES[i]);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
