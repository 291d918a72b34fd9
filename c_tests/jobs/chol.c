/* The hyh_chol_* calls, one after the other on the same triangle, each with exactly the work it asks for. */
#include "check.h"
#include "families.h"
#include "random.h"

#include <math.h>

typedef struct {
    void *start;
    size_t size;
} work;

static work new_work(int n, int m) {
    size_t size = REAL(hyh_chol_work_size)(n, m);
    CHECK(size > 0);
    return (work){place_work(size), size};
}

static char uplo_of(const matrix *l) { return l->part == LOWER ? 'L' : 'U'; }

static bool is_transposed(job job) { return job.variant & 2; }

/* hyh_chol_factor and hyh_chol_update take the same arguments. */
typedef int rank_m_call(char, char, int, int, real *, int, const real *, int, const real *, void *, size_t);

static void add_rank_m(digest *result, rank_m_call *call, job job, update_data data) {
    const matrix *l = data.l, *a = data.a;
    work w = new_work(job.n, job.m);
    check_info(job, call(uplo_of(l), is_transposed(job) ? 'T' : 'N', job.n, job.m, l->data, l->ld, a->data,
                         a->ld, data.sigma, w.start, w.size));
    absorb(result, l);
}

static void solve(digest *result, job job, const matrix *l) {
    matrix *b = random_matrix(job.n, job.k, FULL, 1);
    CHECK_EQUAL(REAL(hyh_chol_solve)(uplo_of(l), job.n, job.k, l->data, l->ld, b->data, b->ld), 0);
    char trans = is_transposed(job) ? 'T' : 'N';
    CHECK_EQUAL(REAL(hyh_chol_solve_triangular)(uplo_of(l), trans, job.n, job.k, l->data, l->ld, b->data, b->ld), 0);
    absorb(result, b);
}

/* An H of ones has rank 1. */
static void factor_semidefinite(digest *result, int n, part part) {
    matrix *h = random_triangle(n, n, part);
    for (int j = 0; j < n; j++)
        for (int i = part == LOWER ? j : 0; i < (part == LOWER ? n : j + 1); i++) h->data[i + (size_t)j * h->ld] = 1;
    int rank = -1;
    work w = new_work(n, n);
    CHECK_EQUAL(REAL(hyh_chol_factor_semidefinite)(uplo_of(h), n, h->data, h->ld, &rank, w.start, w.size), 0);
    CHECK_EQUAL(rank, n > 0);
    absorb(result, h);
}

/* Grows the leading factor of order n - 1, so that the result just fills the matrix. */
static void insert(digest *result, job job, const matrix *l) {
    int last = job.n - 1, position = random_below(job.n);
    matrix *h = random_matrix(job.n, 1, FULL, 1.0 / job.n);
    h->data[position] = 10;
    if (must_fail(job)) h->data[last] = job.data == INDEFINITE ? -1000 : NAN;
    work w = new_work(job.n, 1);
    check_info(job, REAL(hyh_chol_insert)(uplo_of(l), last, position, l->data, l->ld, seal(h)->data, w.start,
                                          w.size));
    absorb(result, l);
}

static const int *distinct_indices(int count, int limit) {
    int *index = place_bytes((size_t)count * sizeof(int), sizeof(int));
    for (int candidate = 0, chosen = 0; chosen < count; candidate++) {
        if (random_below(limit - candidate) >= count - chosen) continue;
        int slot = random_below(chosen + 1);
        index[chosen++] = index[slot];
        index[slot] = candidate;
    }
    return index;
}

static void delete_some(digest *result, job job, const matrix *l) {
    int n = job.n, count = job.m % (n + 1);
    const int *index = distinct_indices(count, n);
    work w = new_work(n, count);
    CHECK_EQUAL(REAL(hyh_chol_delete)(uplo_of(l), n, count, index, l->data, l->ld, w.start, w.size), 0);
    matrix remaining = block_of(l, 0, 0, n - count, n - count);
    absorb(result, &remaining);
}

digest run_chol(job job) {
    update_data data = make_update_data(job, job.n, job.variant & 1 ? UPPER : LOWER, is_transposed(job));
    seal(data.a);
    /* Otherwise H itself cannot be represented, or has no inverse. */
    bool regular = job.data != EXTREME && job.data != SINGULAR;
    digest before = digest_of(data.l), result = 0;

    if (regular) add_rank_m(&result, REAL(hyh_chol_factor), job, data);
    add_rank_m(&result, REAL(hyh_chol_update), job, data);
    if (regular) solve(&result, job, data.l);
    if (regular && job.n > 0) insert(&result, job, data.l);
    if (must_fail(job)) CHECK(digest_of(data.l) == before);
    delete_some(&result, job, data.l);
    factor_semidefinite(&result, job.n < 40 ? job.n : 40, data.l->part);
    return result;
}
