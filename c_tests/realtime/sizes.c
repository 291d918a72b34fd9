/* Sizes never wrap around, absurd dimensions are refused at once, and `fact` and `qp` are linear in the horizon. */
#include "check.h"
#include "matrix.h"

#include <limits.h>

/* Across the points where n, n * n and their byte counts pass 2^31, 2^32, 2^63 and 2^64. */
static const int ladder[] = {0,     1,       100,     16384,   23171,      32768,       46341,  65536,
                             65537, 1 << 28, 1 << 29, 1 << 30, 1518500250, INT_MAX - 1, INT_MAX};

/* The size function under test. */
static size_t (*size_of_stages)(int horizon, const stage *stages);

static size_t size_for(int nu, int nx, int nb, int nc) {
    const stage s = {.nu = nu, .nx = nx, .nb = nb, .nc = nc}, stages[] = {s, s, s};
    return size_of_stages(2, stages);
}

static size_t size_by_nu(int n) { return size_for(n, 1, 1, 1); }
static size_t size_by_nx(int n) { return size_for(1, n, 1, 1); }
static size_t size_by_nb(int n) { return size_for(1, 1, n, 1); }
static size_t size_by_nc(int n) { return size_for(1, 1, 1, n); }
static size_t size_by_all(int n) { return size_for(n, n, n, n); }
static size_t size_by_horizon(int horizon) {
    static stage stages[301];
    for (int j = 0; j <= horizon; j++) stages[j] = (stage){.nu = 1, .nx = 2, .nb = 1};
    return size_of_stages(horizon, stages);
}
static size_t work_by_n(int n) { return REAL(hyh_chol_work_size)(n, 1); }
static size_t work_by_m(int m) { return REAL(hyh_chol_work_size)(8, m); }
static size_t work_by_both(int n) { return REAL(hyh_chol_work_size)(n, n); }

/* A size grows until it overflows, and is 0 from there on. */
static void never_wraps(const char *name, size_t (*size_at)(int)) {
    size_t previous = 1;
    for (int i = 0; i < COUNT(ladder); i++) {
        describe_case("%s at %d", name, ladder[i]);
        size_t size = size_at(ladder[i]);
        CHECK(size > 0 || ladder[i] > (SIZE_MAX > UINT32_MAX ? 65537 : 100));
        CHECK(size == 0 || (previous > 0 && size >= previous));
        previous = size;
    }
}

/* Padding depends on remainders, so a size could dip between two rungs of the ladder. */
static void never_shrinks(const char *name, size_t (*size_at)(int)) {
    for (int n = 0; n < 300; n++) {
        describe_case("%s at %d", name, n);
        CHECK(size_at(n) > 0 && size_at(n + 1) >= size_at(n));
    }
}

#define GROWS(size_at) (never_wraps(#size_at, size_at), never_shrinks(#size_at, size_at))

static void large_sizes_are_exact_or_zero(void) {
    describe_case("sizes beyond 32 and 64 bits");
    const stage wide = {.nx = 40000};
    uint64_t size = size_of_stages(0, &wide);
    CHECK(SIZE_MAX > UINT32_MAX ? size > UINT32_MAX : size == 0);
    CHECK(size_by_all(INT_MAX) == 0);
}

/* "At once" without a clock: the matrices, `work`, `fact` and `qp` fault at the first touch. */
static void absurd_dimensions_are_refused(void) {
    describe_case("absurd dimensions");
    const int n = INT_MAX, index = 0;
    const size_t size = 4096;
    void *trap = place_work(size);
    protect(trap, size, NO_ACCESS);

    const stage overflowing = {.nu = n, .nx = n, .nc = n, .q = trap, .r = trap, .c = trap};
    /* Its size still fits in 32 bits. */
    const stage too_large = {.nx = 3000, .nc = 3000, .q = trap, .c = trap};
    CHECK_EQUAL(REAL(hyh_riccati_factor)(0, &overflowing, NULL, 0, trap, SIZE_MAX, NULL), -2);
    CHECK_EQUAL(REAL(hyh_riccati_factor)(0, &too_large, NULL, 0, trap, size, NULL), -6);
    CHECK_EQUAL(REAL(hyh_riccati_factor)(INT_MIN, trap, NULL, 0, trap, size, NULL), -1);
    CHECK_EQUAL(REAL(hyh_qp_setup)(0, &overflowing, trap, SIZE_MAX, NULL), -2);
    CHECK_EQUAL(REAL(hyh_qp_setup)(0, &too_large, trap, size, NULL), -4);
    CHECK_EQUAL(REAL(hyh_qp_setup)(INT_MIN, trap, trap, size, NULL), -1);

    CHECK(REAL(hyh_chol_factor)('L', 'N', n, n, trap, n, trap, n, NULL, trap, size) < 0);
    CHECK(REAL(hyh_chol_update)('U', 'T', n, n, trap, n, trap, n, NULL, trap, size) < 0);
    CHECK(REAL(hyh_chol_delete)('L', n, 1, &index, trap, n, trap, size) < 0);
    CHECK(REAL(hyh_chol_insert)('L', n - 1, 0, trap, n, trap, trap, size) < 0);
    /* The grown order is no int, so no leading dimension or work is enough. */
    CHECK(REAL(hyh_chol_insert)('L', n, n, trap, n, trap, trap, SIZE_MAX) < 0);

    CHECK_EQUAL(REAL(hyh_chol_solve)('L', n, n, trap, n - 1, trap, n), -5);
    CHECK_EQUAL(REAL(hyh_update)(n, n, n, trap, n - 1, trap, n, NULL, trap), -5);
    CHECK_EQUAL(REAL(hyh_apply)(n, n, n, trap, n - 1, trap, n, NULL, trap, n, trap), -5);
    CHECK_EQUAL(REAL(hyh_form_t)(n, n, trap, n - 1, NULL, trap, trap, n), -4);
    end_case();
}

static void is_linear_in_the_horizon(int horizon, stage each) {
    describe_case("the horizon, with nx = %d", each.nx);
    const int longer = 10 * horizon;
    stage *stages = place_bytes((size_t)(longer + 1) * sizeof each, sizeof(void *));
    for (int j = 0; j <= longer; j++) stages[j] = each;
    double growth = (double)size_of_stages(longer, stages) / size_of_stages(horizon, stages);
    CHECK_AT_MOST(growth, 10.1);
    CHECK_AT_MOST(9, growth);
    end_case();
}

/* From `horizon` on, the part of the size that does not grow must be small. */
static void check_size_of_stages(size_t (*size)(int, const stage *), int horizon) {
    size_of_stages = size;
    GROWS(size_by_nu);
    GROWS(size_by_nx);
    GROWS(size_by_nb);
    GROWS(size_by_nc);
    GROWS(size_by_all);
    never_shrinks("size_by_horizon", size_by_horizon);
    large_sizes_are_exact_or_zero();
    is_linear_in_the_horizon(horizon, (stage){.nu = 1, .nx = 2, .nb = 1});
    is_linear_in_the_horizon(horizon, (stage){.nu = 8, .nx = 24, .nb = 8, .nc = 24});
}

int main(void) {
    require_requested_isa();
    use_placement(&plain_pages);
    check_size_of_stages(REAL(hyh_riccati_size), 100);
    /* The active-set method has a factor of fixed order. */
    check_size_of_stages(REAL(hyh_qp_size), 1000);
    GROWS(work_by_n);
    GROWS(work_by_m);
    GROWS(work_by_both);
    absurd_dimensions_are_refused();
    return 0;
}
