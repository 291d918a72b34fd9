#include "check.h"
#include "families.h"
#include "random.h"

#include <math.h>

digest run_job(job job, const placement *where) {
    static digest (*const runners[])(struct job) = {run_householder, run_chol, run_riccati, run_qp};
    static const char *const families[] = {"Householder", "chol", "Riccati", "QP"};
    static const char *const kinds[DATA_KINDS] = {"ordinary", "extreme", "singular", "indefinite", "NaN"};
    describe_case("%s job, n = %d, m = %d, k = %d, %s data, variant %d, %s", families[job.family], job.n,
                  job.m, job.k, kinds[job.data], job.variant, where->name);
    use_placement(where);
    seed_random(mix(mix((digest)job.n, (uint64_t)job.m), (uint64_t)job.k));
    digest result = job.variant & LOADING ? run_loading(job) : runners[job.family](job);
    end_case();
    return result;
}

static void check_bits(job job, const placement *where, digest expected) {
    if (run_job(job, where) != expected) FAIL("the bits differ from those on the plain heap");
}

void check_placements(job job, const placement *placements, int count) {
    digest expected = run_job(job, &plain_heap);
    for (int i = 0; i < count; i++) check_bits(job, &placements[i], expected);
}

void check_share_of_placements(job job, const placement *placements, int count) {
    static double owed;
    static int next;
    digest expected = run_job(job, &plain_heap);
    for (owed += count * fmin(test_scale(), 1); owed >= 1; owed--) {
        check_bits(job, &placements[next++ % count], expected);
    }
}

static job draw_job(family family, int n, int m) {
    /* Under valgrind, one Riccati job of order 130 takes longer than all dense jobs together. */
    if (family == RICCATI && n > 65 && test_scale() < 1) n = 65;
    job job = {family, n, m, 0, ORDINARY, random_below(VARIANTS)};
    if (random_below(4) > 0) job.k = 1 + random_below(family == HOUSEHOLDER ? 52 : 10);
    if (n > 0 && m > 0 && random_below(2)) job.data = (data_kind)random_below(DATA_KINDS);
    return job;
}

static double share_of_jobs(int stride) {
    /* The floor keeps a few jobs of each family. */
    return fmax(test_scale() / stride, 1.0 / 64);
}

void for_each_job(int stride, void (*visit)(job)) {
    static const int orders[] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14,
                                 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29,
                                 30, 31, 32, 33, 37, 40, 47, 48, 49, 63, 64, 65, 97, 130};
    static const int ranks[] = {0, 1, 2, 3, 4, 5, 7, 8, 9, 16, 17, 33, 131};
    double share = share_of_jobs(stride);
    int visited[FACTOR_FAMILIES] = {0};
    for (int shape = 0; shape < COUNT(orders) * COUNT(ranks); shape++) {
        for (int family = 0; family < FACTOR_FAMILIES; family++) {
            seed_random((uint64_t)(shape * FACTOR_FAMILIES + family));
            /* A Riccati job makes many more calls than the others. */
            if (random_between(0, family == RICCATI ? 4 : 1) >= share) continue;
            visit(draw_job(family, orders[shape / COUNT(ranks)], ranks[shape % COUNT(ranks)]));
            visited[family]++;
        }
    }
    for (int family = 0; family < FACTOR_FAMILIES; family++) CHECK(visited[family] > 0);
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

void for_each_qp_job(void (*visit)(job)) {
    /* nx, nc and nu. The last has more rows than the active-set method can cache. */
    static const int sizes[][3] = {{1, 0, 1}, {2, 1, 1}, {4, 0, 2}, {5, 3, 3}, {8, 2, 4}, {12, 1, 4}, {17, 13, 6}};
    for (int i = 0; i < COUNT(sizes); i++) {
        for (int data = 0; data < DATA_KINDS; data++) {
            if (test_scale() < 1 && (i + data) % 3 != 0) continue;
            visit((job){QP, sizes[i][0], sizes[i][1], sizes[i][2], data, (i + 2 + data) % VARIANTS});
        }
    }
    visit((job){QP, 0, 0, 0, ORDINARY, 0});
    visit((job){QP, 0, 2, 3, ORDINARY, 1});
}
