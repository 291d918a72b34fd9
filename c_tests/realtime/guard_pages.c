/* Nothing outside the stated entries is read or written, not even with the value that was there: matrices,
 * vectors, indices, stages, reports, `work`, `fact` and `qp` lie flush against pages that fault. */
#include "check.h"
#include "jobs.h"

static const placement before_guard = {"before a guard page", BEFORE_GUARD, FILL_NAN, 0, 0};

#if defined(__x86_64__)
#include <immintrin.h>
#include <signal.h>
#include <string.h>

static void skip_on_fault(int number) {
    (void)number;
    skip("masked loads fault on the lanes that they leave out, as under QEMU 7");
}

__attribute__((target("avx"))) static void load_one_lane(const double *entry) {
    volatile __m256d loaded = _mm256_maskload_pd(entry, _mm256_set_epi64x(0, 0, 0, -1));
    (void)loaded;
}

/* On every real CPU they do not touch those lanes. */
static void require_exact_masked_loads(void) {
    if (strcmp(hyh_isa(), "portable") == 0) return;
    use_placement(&before_guard);
    const double *last = place_bytes(sizeof(double), sizeof(double));
    signal(SIGSEGV, skip_on_fault);
    load_one_lane(last);
    signal(SIGSEGV, SIG_DFL);
    release_memory();
}
#else
static void require_exact_masked_loads(void) {}
#endif

static void check_both_ends(job job) {
    const placement placements[] = {before_guard, {"after a guard page", AFTER_GUARD, FILL_MODERATE, 0, 0}};
    check_placements(job, placements, COUNT(placements));
}

static void check_every_column(job job) {
    static const placement placements[] = {
        {"each column after a guard page", COLUMNS_AFTER_GUARD, FILL_NAN, 0, 0},
        {"each column before a guard page", COLUMNS_BEFORE_GUARD, FILL_HUGE, 0, 0},
        {"the other triangle read-only", TRIANGLE_READ_ONLY, FILL_MODERATE, 0, 0},
    };
    check_share_of_placements(job, placements, COUNT(placements));
}

int main(void) {
    require_requested_isa();
    require_exact_masked_loads();
    for_each_job(2, check_both_ends);
    for_each_loading_job(check_both_ends);
    for_each_qp_job(check_both_ends);
    /* These take a system call for each column. */
    for_each_job(16, check_every_column);
    for_each_loading_job(check_every_column);
    check_every_column((job){QP, 9, 3, 5, ORDINARY, 0});
    check_every_column((job){QP, 9, 3, 5, ORDINARY, 3});
    return 0;
}
