/* At ten times the horizon, the Riccati calls execute ten times the instructions.
 * Run it as: valgrind --tool=callgrind --callgrind-out-file=FILE operation_count FILE */
#include "check.h"
#include "problem.h"

#include <stdio.h>
#include <valgrind/callgrind.h>

enum {
    FACTOR,
    SOLVE,
    POLICY,
    COVARIANCES,
    REFACTOR,
    AUTO_ALL_CHANGED,
    AUTO_ONE_CHANGED,
    LOW_RANK_ONE_CHANGED,
    CALLS
};

static const char *const names[CALLS] = {
    [FACTOR] = "factor",
    [SOLVE] = "solve",
    [POLICY] = "policy",
    [COVARIANCES] = "covariances",
    [REFACTOR] = "HYH_REFACTOR",
    [AUTO_ALL_CHANGED] = "HYH_AUTO, all changed",
    [AUTO_ONE_CHANGED] = "HYH_AUTO, one change",
    [LOW_RANK_ONE_CHANGED] = "HYH_LOW_RANK, one change",
};

static const char *out_file;

/* The instructions since CALLGRIND_ZERO_STATS, read back from the next of callgrind's numbered dumps. */
static double instructions_counted(void) {
    static int dumps;
    CALLGRIND_DUMP_STATS;
    char path[4096], line[4096];
    snprintf(path, sizeof path, "%s.%d", out_file, ++dumps);
    FILE *dump = fopen(path, "r");
    CHECK(dump != NULL);
    double count = 0;
    while (fgets(line, sizeof line, dump) && sscanf(line, "totals: %lf", &count) != 1) continue;
    fclose(dump);
    remove(path);
    CHECK(count > 0);
    return count;
}

static double count_update(const problem *p, riccati *fact, int changes, int method) {
    toggle_penalties(p, changes);
    CALLGRIND_ZERO_STATS;
    CHECK_EQUAL(REAL(hyh_riccati_update)(fact, p->sigma->data, method, NULL), 0);
    return instructions_counted();
}

static void count_calls(int horizon, double counts[CALLS]) {
    problem p = uniform_problem(horizon, (dimensions){.nu = 3, .nx = 9, .nb = 4, .nc = 3}, DEFINITE_COST);
    matrix *z = new_vector(p.variables), *lambda = new_vector(p.states);
    matrix *gains = new_vector(p.gains), *blocks = new_vector(p.covariances);
    CALLGRIND_ZERO_STATS;
    riccati *fact = factored(&p, 0);
    counts[FACTOR] = instructions_counted();
    CALLGRIND_ZERO_STATS;
    CHECK_EQUAL(REAL(hyh_riccati_solve)(fact, p.g->data, p.e->data, z->data, lambda->data), 0);
    counts[SOLVE] = instructions_counted();
    CALLGRIND_ZERO_STATS;
    CHECK_EQUAL(REAL(hyh_riccati_policy)(fact, p.g->data, p.e->data, gains->data, z->data), 0);
    counts[POLICY] = instructions_counted();
    CALLGRIND_ZERO_STATS;
    CHECK_EQUAL(REAL(hyh_riccati_covariances)(fact, blocks->data), 0);
    counts[COVARIANCES] = instructions_counted();
    counts[REFACTOR] = count_update(&p, fact, 0, HYH_REFACTOR);
    counts[AUTO_ALL_CHANGED] = count_update(&p, fact, p.constraints, HYH_AUTO);
    counts[AUTO_ONE_CHANGED] = count_update(&p, fact, 1, HYH_AUTO);
    counts[LOW_RANK_ONE_CHANGED] = count_update(&p, fact, 1, HYH_LOW_RANK);
    end_case();
}

int main(int argc, char **argv) {
    CHECK_EQUAL(argc, 2);
    out_file = argv[1];
    require_requested_isa();
    double at_50[CALLS], at_500[CALLS];
    /* The first round pays for binding the symbols, and is thrown away. */
    count_calls(1, at_50);
    count_calls(50, at_50);
    count_calls(500, at_500);
    for (int call = 0; call < CALLS; call++) {
        describe_case("%s", names[call]);
        double growth = at_500[call] / at_50[call];
        printf("%-25s %9.0f instructions at N = 50, %5.2f times as many at 500\n", names[call], at_50[call],
               growth);
        CHECK_AT_MOST(growth, 11);
        /* A single change fades on its way to stage 0, and may be dropped. */
        if (call < AUTO_ONE_CHANGED) CHECK_AT_MOST(9, growth);
    }
    return 0;
}
