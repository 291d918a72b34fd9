/* `fact` is plain memory: it stands alone, can be copied, and knows whether it holds a factorization. */
#include "check.h"
#include "problem.h"
#include "random.h"

#include <string.h>

static problem some_problem(cost cost) {
    static const dimensions sizes[] = {{3, 5, 2, 1}, {7, 13, 9, 4}, {0, 18, 3, 0}, {2, 9, 2, 6}};
    seed_random(1);
    return random_problem(COUNT(sizes) - 1, sizes, cost, false);
}

/* Takes a factorization through the same updates every time, and hashes all that it gives on the way. */
static digest future_of(const problem *original, riccati *fact) {
    static const int methods[] = {HYH_AUTO, HYH_LOW_RANK, HYH_AUTO, HYH_REFACTOR};
    problem p = *original;
    p.sigma = copy_of(p.sigma);
    seed_random(2);
    digest result = digest_of_fact(&p, fact);
    for (int i = 0; i < COUNT(methods); i++) {
        toggle_penalties(&p, 1 + 4 * i);
        CHECK_EQUAL(REAL(hyh_riccati_update)(fact, p.sigma->data, methods[i], NULL), 0);
        result = mix(result, digest_of_covariances(&p, fact));
        result = mix(result, digest_of_fact(&p, fact));
    }
    return result;
}

static void byte_copy_is_a_second_factorization(cost cost, size_t offset) {
    describe_case("cost %d, a copy %d bytes past a cache line", (int)cost, (int)offset);
    problem p = some_problem(cost);
    riccati *fact = factored(&p, 0);
    toggle_penalties(&p, 2);
    CHECK_EQUAL(REAL(hyh_riccati_update)(fact, p.sigma->data, HYH_AUTO, NULL), 0);
    size_t size = fact_size(&p);
    riccati *copy = memcpy((char *)place_work(offset + size) + offset, fact, size);

    digest expected = future_of(&p, fact);
    memset(fact, FILL_NAN, size);
    CHECK(future_of(&p, copy) == expected);
    end_case();
}

static void problem_data_may_go(void) {
    describe_case("the stages and their matrices made inaccessible");
    use_placement(&plain_pages);
    problem p = some_problem(DEFINITE_COST), gone = some_problem(DEFINITE_COST);
    riccati *fact = factored(&gone, 0);
    forbid_access(&gone);
    CHECK(future_of(&p, fact) == future_of(&p, factored(&p, 0)));
}

static void check_is_refused(void *fact, size_t size) {
    void *before = memcpy(place_work(size), fact, size);
    matrix *out = seal(random_matrix(64, 64, FULL, 1));
    CHECK_EQUAL(REAL(hyh_riccati_update)(fact, NULL, HYH_REFACTOR, NULL), -1);
    CHECK_EQUAL(REAL(hyh_riccati_solve)(fact, NULL, NULL, out->data, NULL), -1);
    CHECK_EQUAL(REAL(hyh_riccati_get_factor)(fact, 0, out->data, out->ld), -1);
    CHECK_EQUAL(REAL(hyh_riccati_get_gain)(fact, 0, out->data, out->ld), -1);
    CHECK_EQUAL(REAL(hyh_riccati_get_cost_to_go)(fact, 0, out->data, out->ld), -1);
    CHECK_EQUAL(REAL(hyh_riccati_policy)(fact, NULL, NULL, out->data, NULL), -1);
    CHECK_EQUAL(REAL(hyh_riccati_covariances)(fact, out->data), -1);
    const stage empty = {0};
    CHECK_EQUAL(REAL(hyh_riccati_set_shift)(fact, 1), -1);
    CHECK_EQUAL(REAL(hyh_riccati_set_stage)(fact, 0, &empty, NULL), -1);
    CHECK_EQUAL(REAL(hyh_riccati_residual)(fact, NULL, NULL, out->data, NULL, NULL, NULL), -1);
    CHECK(memcmp(fact, before, size) == 0);
    end_case();
}

static void blank_memory_is_refused(int filler) {
    describe_case("memory filled with %#x", filler);
    problem p = some_problem(DEFINITE_COST);
    size_t size = fact_size(&p);
    check_is_refused(memset(place_work(size), filler, size), size);
}

#if HAS_BOTH_PRECISIONS
static void other_precision_is_refused(void) {
    describe_case("a fact of the other precision");
    /* The shift alone makes this problem definite. */
    const OTHER_REAL(hyh_stage) stages[] = {{.nu = 2, .nx = 3}, {.nx = 3}};
    size_t size = OTHER_REAL(hyh_riccati_size)(1, stages);
    void *fact = place_bytes(size, 8);
    CHECK_EQUAL(OTHER_REAL(hyh_riccati_factor)(1, stages, NULL, 1, fact, size, NULL), 0);
    check_is_refused(fact, size);
}
#else
static void other_precision_is_refused(void) {}
#endif

int main(void) {
    require_requested_isa();
    for (size_t offset = 8; offset <= 64; offset += 8) {
        byte_copy_is_a_second_factorization(DEFINITE_COST, offset);
        byte_copy_is_a_second_factorization(SINGULAR_COST, offset);
    }
    blank_memory_is_refused(FILL_ZERO);
    blank_memory_is_refused(FILL_NAN);
    other_precision_is_refused();
    /* Last, as it leaves pages that `end_case` could not inspect. */
    problem_data_may_go();
    release_memory();
    return 0;
}
