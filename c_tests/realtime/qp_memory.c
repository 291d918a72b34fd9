/* `qp` is plain memory: it stands alone, can be copied, and can be set up again. */
#include "check.h"
#include "qp_problem.h"
#include "random.h"

#include <string.h>

static qp_problem some_problem(void) {
    static const dimensions sizes[] = {{3, 5, 4, 1}, {4, 9, 9, 3}, {0, 6, 3, 0}, {2, 7, 3, 2}};
    seed_random(1);
    return random_qp_problem(COUNT(sizes) - 1, sizes, false);
}

/* Takes a solver through the same solves every time, from the guess in `last`, and hashes all that it gives. */
static digest future_of(const qp_problem *original, qp_solver *qp, const qp_solution *last) {
    static const int starts[] = {HYH_WARM, HYH_SHIFTED, HYH_COLD};
    qp_problem q = *original;
    qp_solution out = new_solution(&q.p);
    out.z = copy_of(last->z);
    out.y = copy_of(last->y);
    seed_random(2);
    digest result = 0;
    for (int i = 0; i < COUNT(starts); i++) {
        CHECK_EQUAL(solve_qp(qp, &q, starts[i], &out), 0);
        result = mix(result, digest_of_qp_solution(&out));
        q.p.g = random_vector(q.p.variables);
    }
    return result;
}

/* The copy holds either an interrupted solve, or the cache of the active-set method. */
static void byte_copy_is_a_second_solver(bool is_interrupted, size_t offset) {
    describe_case("interrupted: %d, a copy %d bytes past a cache line", is_interrupted, (int)offset);
    qp_problem q = some_problem();
    qp_solver *qp = new_solver(&q.p);
    qp_solution out = new_solution(&q.p);
    CHECK_EQUAL(solve_qp(qp, &q, HYH_COLD, &out), 0);
    if (is_interrupted) CHECK_EQUAL(REAL(hyh_qp_set_step_limit)(qp, 2), 0);
    CHECK_EQUAL(solve_qp(qp, &q, HYH_COLD, &out), is_interrupted ? HYH_STEP_LIMIT : 0);
    CHECK_EQUAL(REAL(hyh_qp_set_step_limit)(qp, 1000), 0);
    size_t size = qp_size(&q.p);
    qp_solver *copy = memcpy((char *)place_work(offset + size) + offset, qp, size);

    digest expected = future_of(&q, qp, &out);
    memset(qp, FILL_NAN, size);
    CHECK(future_of(&q, copy, &out) == expected);
    end_case();
}

static qp_solution random_guess(const problem *p) {
    matrix *z = random_vector(p->variables);
    return (qp_solution){.z = z, .y = random_vector(p->constraints)};
}

/* Soft weights, the tolerance and the step limit are part of what it forgets. */
static void setup_forgets_the_past(void) {
    describe_case("a second setup");
    qp_problem q = some_problem();
    qp_solver *qp = new_solver(&q.p);
    qp_solution out = new_solution(&q.p), guess = random_guess(&q.p);
    matrix *free_of_charge = random_vector(q.p.constraints);
    scale(free_of_charge, 0);
    CHECK_EQUAL(solve_qp(qp, &q, HYH_COLD, &out), 0);
    CHECK_EQUAL(solve_qp(qp, &q, HYH_SHIFTED, &out), 0);
    CHECK_EQUAL(REAL(hyh_qp_set_soft)(qp, free_of_charge->data, NULL, free_of_charge->data, NULL), 0);
    CHECK_EQUAL(REAL(hyh_qp_set_tolerance)(qp, 1, 1), 0);
    CHECK_EQUAL(REAL(hyh_qp_set_step_limit)(qp, 1), 0);

    CHECK_EQUAL(REAL(hyh_qp_setup)(q.p.horizon, q.p.stages, qp, qp_size(&q.p), NULL), 0);
    CHECK(future_of(&q, qp, &guess) == future_of(&q, new_solver(&q.p), &guess));
    end_case();
}

static qp_solver *new_soft_solver(const problem *p, const real *weights) {
    qp_solver *qp = new_solver(p);
    CHECK_EQUAL(REAL(hyh_qp_set_stage)(qp, 1, &p->stages[1], NULL), 0);
    CHECK_EQUAL(REAL(hyh_qp_set_soft)(qp, weights, weights, weights, weights), 0);
    return qp;
}

static void problem_data_may_go(void) {
    describe_case("the stages, their matrices and the soft weights made inaccessible");
    use_placement(&plain_pages);
    qp_problem q = some_problem(), gone = some_problem();
    qp_solver *qp = new_soft_solver(&gone.p, gone.p.sigma->data);
    forbid_access(&gone.p);
    qp_solution guess = random_guess(&q.p);
    CHECK(future_of(&q, qp, &guess) == future_of(&q, new_soft_solver(&q.p, q.p.sigma->data), &guess));
}

int main(void) {
    require_requested_isa();
    for (size_t offset = 8; offset <= 64; offset += 8) {
        byte_copy_is_a_second_solver(false, offset);
        byte_copy_is_a_second_solver(true, offset);
    }
    setup_forgets_the_past();
    /* Last, as it leaves pages that `end_case` could not inspect. */
    problem_data_may_go();
    release_memory();
    return 0;
}
