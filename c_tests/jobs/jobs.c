#include "check.h"
#include "families.h"
#include "random.h"

#include <math.h>
#include <stdlib.h>

digest run_job(job job, const placement *where) {
    static digest (*const runners[FAMILIES])(struct job) = {run_householder, run_chol, run_riccati};
    static const char *const families[FAMILIES] = {"Householder", "chol", "Riccati"};
    static const char *const kinds[DATA_KINDS] = {"ordinary", "extreme", "singular", "indefinite", "NaN"};
    describe_case("%s job, n = %d, m = %d, k = %d, %s data, variant %d, %s", families[job.family], job.n,
                  job.m, job.k, kinds[job.data], job.variant, where->name);
    use_placement(where);
    seed_random(mix(mix((digest)job.n, (uint64_t)job.m), (uint64_t)job.k));
    digest result = job.variant & LOADING ? run_loading(job) : runners[job.family](job);
    end_case();
    return result;
}

void check_placements(job job, const placement *placements, int count) {
    digest expected = run_job(job, &plain_heap);
    for (int i = 0; i < count; i++) {
        if (run_job(job, &placements[i]) != expected) FAIL("the bits differ from those on the plain heap");
    }
}

static job draw_job(family family, int n, int m) {
    job job = {family, n, m, 0, ORDINARY, random_below(VARIANTS)};
    if (random_below(4) > 0) job.k = 1 + random_below(family == HOUSEHOLDER ? 52 : 10);
    if (n > 0 && m > 0 && random_below(2)) job.data = (data_kind)random_below(DATA_KINDS);
    return job;
}

static double share_of_jobs(int stride) {
    const char *scale = getenv("HYH_TEST_SCALE");
    /* The floor keeps a few jobs of each family. */
    return fmax((scale ? atof(scale) : 1) / stride, 1.0 / 64);
}

void for_each_job(int stride, void (*visit)(job)) {
    static const int orders[] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14,
                                 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29,
                                 30, 31, 32, 33, 37, 40, 47, 48, 49, 63, 64, 65, 97, 130};
    static const int ranks[] = {0, 1, 2, 3, 4, 5, 7, 8, 9, 16, 17, 33, 131};
    double share = share_of_jobs(stride);
    int visited[FAMILIES] = {0};
    for (int shape = 0; shape < COUNT(orders) * COUNT(ranks); shape++) {
        for (int family = 0; family < FAMILIES; family++) {
            seed_random((uint64_t)(shape * FAMILIES + family));
            /* A Riccati job makes many more calls than the others. */
            if (random_between(0, family == RICCATI ? 4 : 1) >= share) continue;
            visit(draw_job(family, orders[shape / COUNT(ranks)], ranks[shape % COUNT(ranks)]));
            visited[family]++;
        }
    }
    for (int family = 0; family < FAMILIES; family++) CHECK(visited[family] > 0);
}

/* By columns and by rows, of which one has constraints. */
static void visit_loading(int nu, int nx, void (*visit)(job)) {
    for (int row_major = 0; row_major < 2 && nx >= 0; row_major++) {
        visit((job){RICCATI, nx, (nx + row_major) % 2 * 3, nu, ORDINARY, LOADING | row_major});
    }
}

void for_each_loading_job(void (*visit)(job)) {
    /* The code differs with nu up to 5, with the vectors that nu + nx fills up to 28, and where the last of those
     * holds a single entry. */
    for (int nu = 0; nu <= 5; nu++) {
        for (int whole = 0; whole <= 28; whole += 4) {
            visit_loading(nu, whole + 1 - nu, visit);
            visit_loading(nu, whole + 2 + (whole + nu) % 3 - nu, visit);
        }
    }
    visit_loading(6, 18, visit);
    visit_loading(9, 4, visit);
    visit_loading(12, 30, visit);
}
