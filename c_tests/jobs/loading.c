/* The two calls that read the caller's stages, with every matrix and with some left out. */
#include "check.h"
#include "families.h"
#include "problem.h"

enum { HORIZON = 2 };
enum { A = 1, B = 2, Q = 4, R = 8, S = 16, C = 32, D = 64 };

static stage without(stage s, int absent) {
    const real **matrices[] = {&s.a, &s.b, &s.q, &s.r, &s.s, &s.c, &s.d};
    for (int i = 0; i < COUNT(matrices); i++) {
        if (absent & 1 << i) *matrices[i] = NULL;
    }
    return s;
}

digest run_loading(job job) {
    /* S leaves whenever Q or R does, so that the cost stays convex. */
    static const int absences[] = {A | B | Q | R | S | C | D, A | R | S | C, B | Q | S | D, S, 0};
    const dimensions size = {.nu = job.k, .nx = job.n, .nb = job.m, .nc = job.m};
    const dimensions sizes[HORIZON + 1] = {size, size, size};
    problem p = random_problem(HORIZON, sizes, DEFINITE_COST, job.variant & 1);
    size_t bytes = fact_size(&p);
    riccati *fact = place_work(bytes);
    stage *stages = place_bytes((HORIZON + 1) * sizeof(stage), sizeof(void *));
    digest result = 0;
    /* In a short run, neighbouring sizes take turns at the absences. Each still loads all matrices. */
    const int last = COUNT(absences) - 1, turn = (job.n + job.k + job.variant) % last;
    for (int i = 0; i <= last; i++) {
        if (test_scale() < 1 && i != turn && i != last) continue;
        for (int j = 0; j <= HORIZON; j++) stages[j] = without(p.stages[j], absences[i]);
        real shift = absences[i] & R ? 1 : 0;
        CHECK_EQUAL(REAL(hyh_riccati_factor)(HORIZON, stages, p.sigma->data, shift, fact, bytes, NULL), 0);
        result = mix(result, digest_of_solution(&p, fact));
        /* Stages 0 and 1 change places. */
        for (int j = 0; j <= HORIZON; j++) {
            CHECK_EQUAL(REAL(hyh_riccati_set_stage)(fact, j, &stages[j < HORIZON ? 1 - j : j], NULL), 0);
        }
        CHECK_EQUAL(REAL(hyh_riccati_update)(fact, p.sigma->data, HYH_AUTO, NULL), 0);
        result = mix(result, digest_of_solution(&p, fact));
    }
    return mix(mix(result, digest_of_policy(&p, fact)), digest_of_covariances(&p, fact));
}
