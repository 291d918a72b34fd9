/* The hyh_chol_* calls against known values, and against the matrix that the factor must multiply out to. */
#include "random.h"
#include "reference.h"

#include <ctype.h>

static void known_values(void) {
    describe_case("known values");
    size_t size = REAL(hyh_chol_work_size)(3, 1);
    void *work = place_work(size);

    matrix *u = MATRIX(2, 2, UPPER, 9, 3, 0, 145);
    CHECK_EQUAL(REAL(hyh_chol_factor)('U', 'N', 2, 0, u->data, 2, NULL, 0, NULL, work, size), 0);
    CHECK_ENTRIES(u, 3, 1, 0, 12);
    const real row[] = {4, -7};
    CHECK_EQUAL(REAL(hyh_chol_update)('U', 'T', 2, 1, u->data, 2, row, 1, NULL, work, size), 0);
    CHECK_ENTRIES(u, 5, -5, 0, 13);

    const real column[] = {3, 1}, minus_one = -1;
    matrix *kept = seal(MATRIX(2, 2, LOWER, 5, 0, 0, 1));
    CHECK_EQUAL(REAL(hyh_chol_update)('L', 'N', 2, 1, kept->data, 2, column, 2, &minus_one, work, size), 2);

    const int middle = 1;
    const real h[] = {2, 5, 7};
    matrix *l = MATRIX(3, 3, LOWER, 2, 0, 0, 1, 2, 0, 1, 3, 4), leading = block_of(l, 0, 0, 2, 2);
    CHECK_EQUAL(REAL(hyh_chol_delete)('L', 3, 1, &middle, l->data, 3, work, size), 0);
    CHECK_ENTRIES(&leading, 2, 0, 1, 5);
    matrix *b = MATRIX(2, 1, FULL, 2, -24);
    CHECK_EQUAL(REAL(hyh_chol_solve)('L', 2, 1, l->data, 3, b->data, 2), 0);
    CHECK_ENTRIES(b, 1, -1);
    CHECK_EQUAL(REAL(hyh_chol_insert)('L', 2, middle, l->data, 3, h, work, size), 0);
    CHECK_ENTRIES(l, 2, 0, 0, 1, 2, 0, 1, 3, 4);
    matrix *k = MATRIX(3, 1, FULL, 2, 5, 19);
    CHECK_EQUAL(REAL(hyh_chol_solve_triangular)('L', 'N', 3, 1, l->data, 3, k->data, 3), 0);
    CHECK_ENTRIES(k, 1, 2, 3);

    int rank = 0;
    matrix *singular = MATRIX(2, 2, LOWER, 1, 0, 1, 1);
    size = REAL(hyh_chol_work_size)(2, 2);
    CHECK_EQUAL(REAL(hyh_chol_factor_semidefinite)('L', 2, singular->data, 2, &rank, place_work(size), size), 0);
    CHECK_ENTRIES(singular, 1, 0, 1, 0);
    CHECK_EQUAL(rank, 1);
    end_case();
}

/* The leading triangle of order n, as a lower one. */
static dense lower_of(const matrix *l, int n) {
    matrix leading = block_of(l, 0, 0, n, n);
    return l->part == LOWER ? dense_of(&leading) : transposed(dense_of(&leading));
}

/* The rows of the identity whose indices are not listed. */
static dense selection_without(int n, const int *index, int count) {
    dense selection = zeros(n - count, n);
    for (int j = 0, row = 0; j < n; j++) {
        bool listed = false;
        for (int i = 0; i < count; i++) listed |= index[i] == j;
        if (!listed) AT(&selection, row++, j) = 1;
    }
    return selection;
}

/* One factor goes through all the calls, on work for the largest of them, while H follows by definition. */
static void follows_the_matrix(char uplo, char trans, int n, int m) {
    describe_case("'%c', '%c', n = %d, m = %d", uplo, trans, n, m);
    const int units = n + m + 8, nrhs = m, index[] = {n - 1, 0, n / 2}, count = COUNT(index);
    size_t size = REAL(hyh_chol_work_size)(n, m + count);
    void *work = place_work(size);
    bool by_rows = toupper(trans) == 'T';
    matrix *l = random_triangle(n, n, toupper(uplo) == 'L' ? LOWER : UPPER);
    matrix *a = seal(random_matrix(by_rows ? m : n, by_rows ? n : m, FULL, 1));
    const matrix *sigma = seal(random_weights(n, m));
    dense change = weighted_gram(by_rows ? transposed(dense_of(a)) : dense_of(a), diagonal_of(sigma));

    dense h = plus(mirrored(lower_of(l, n)), change);
    CHECK_EQUAL(
        REAL(hyh_chol_factor)(uplo, trans, n, m, l->data, l->ld, a->data, a->ld, sigma->data, work, size), 0);
    CHECK_CLOSE(gram(lower_of(l, n)), h, units);

    h = plus(h, change);
    CHECK_EQUAL(
        REAL(hyh_chol_update)(uplo, trans, n, m, l->data, l->ld, a->data, a->ld, sigma->data, work, size), 0);
    CHECK_CLOSE(gram(lower_of(l, n)), h, units);

    matrix *b = random_matrix(n, nrhs, FULL, 1);
    dense x = solved(h, dense_of(b));
    CHECK_EQUAL(REAL(hyh_chol_solve)(uplo, n, nrhs, l->data, l->ld, b->data, b->ld), 0);
    CHECK_CLOSE(dense_of(b), x, units);

    CHECK_EQUAL(REAL(hyh_chol_delete)(uplo, n, count, index, l->data, l->ld, work, size), 0);
    CHECK_CLOSE(gram(lower_of(l, n - count)), weighted_gram(selection_without(n, index, count), h), units);

    /* The variable from the middle comes back, one place earlier now that the first is gone. */
    h = weighted_gram(selection_without(n, index, count - 1), h);
    const int j = n / 2 - 1;
    matrix *column = new_vector(h.rows);
    for (int i = 0; i < h.rows; i++) column->data[i] = (real)AT(&h, i, j);
    CHECK_EQUAL(REAL(hyh_chol_insert)(uplo, n - count, j, l->data, l->ld, column->data, work, size), 0);
    CHECK_CLOSE(gram(lower_of(l, h.rows)), h, units);
    end_case();
}

int main(void) {
    static const char *const options[] = {"LN", "lt", "un", "UT"};
    require_requested_isa();
    known_values();
    for (int i = 0; i < COUNT(options); i++) {
        follows_the_matrix(options[i][0], options[i][1], 5, 7);
        follows_the_matrix(options[i][0], options[i][1], 16, 1);
        follows_the_matrix(options[i][0], options[i][1], 37, 6);
    }
    return 0;
}
