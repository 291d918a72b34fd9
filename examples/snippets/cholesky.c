/* The code of docs/cholesky.md. */
#include "check.h"

#include <hyh.h>

#include <string.h>

enum { LD = 3 }; /* the largest order */

/* Whether the lower triangle of l is a factor of the n × n matrix h. */
static int is_factor(int n, const double *l, const double *h) {
    for (int j = 0; j < n; j++) {
        for (int i = j; i < n; i++) {
            double sum = 0;
            for (int k = 0; k <= j; k++)
                sum += l[i + k * LD] * l[j + k * LD];
            if (!agree(1, &sum, &h[i + j * n]))
                return 0;
        }
    }
    return 1;
}

static void follow_an_active_set(void *work, size_t size) {
    double l[LD * LD] = {4, 2, 0, 2, 26, 0}; /* H = [4 2; 2 26], with room for order LD = 3 */
    int info = hyh_chol_factor('L', 'N', 2, 0, l, LD, NULL, 0, NULL, work, size);
    CHECK(info == 0 && is_factor(2, l, (double[]){4, 2, 2, 26}));

    const double column[] = {2, 5, 7}; /* a new variable 1: H = [4 2 2; 2 5 7; 2 7 26] */
    info = hyh_chol_insert('L', 2, 1, l, LD, column, work, size);
    CHECK(info == 0 && is_factor(3, l, (double[]){4, 2, 2, 2, 5, 7, 2, 7, 26}));

    const int leaving[] = {2, 0}; /* H = [5] */
    info = hyh_chol_delete('L', 3, 2, leaving, l, LD, work, size);
    CHECK(info == 0 && is_factor(1, l, (double[]){5}));

    double b[] = {10};
    info = hyh_chol_solve('L', 1, 1, l, LD, b, 1); /* b = 2 */
    CHECK(info == 0 && agree(1, b, (double[]){2}));

    const double twice[] = {10, 20}; /* twice the variable that is there: H = [5 10; 10 20] */
    info = hyh_chol_insert('L', 1, 1, l, LD, twice, work, size);
    const double pivot = l[1 + 1 * LD];
    const int is_dependent = info > 0 || pivot * pivot < 1e-8 * twice[1];
    CHECK(is_dependent && is_factor(1, l, (double[]){5}));
}

static void work_with_covariances(void *work, size_t size) {
    const double l[] = {2, 1, 0, 4};
    double k[] = {2, 9};
    int info = hyh_chol_solve_triangular('L', 'N', 2, 1, l, 2, k, 2); /* k = (1, 2) */
    CHECK(info == 0 && agree(2, k, (double[]){1, 2}));

    double p[] = {1, 1, 1, 1};
    int rank;
    info = hyh_chol_factor_semidefinite('L', 2, p, 2, &rank, work, size); /* L = [1 0; 1 0], rank 1 */
    CHECK(info == 0 && rank == 1 && agree(3, (double[]){p[0], p[1], p[3]}, (double[]){1, 1, 0}));
}

static void survive_a_failed_downdate(void *work, size_t size) {
    double l[] = {5, 0, 0, 1};
    const double a[] = {3, 1}, minus_one = -1;
    int info = hyh_chol_update('L', 'N', 2, 1, l, 2, a, 2, &minus_one, work, size);
    /* info is 2, and l is still diag(5, 1) */

    CHECK(info == 2);
    CHECK(memcmp(l, (double[]){5, 0, 0, 1}, sizeof l) == 0);
}

/* The calls that replace LINPACK's, qrupdate's and MATLAB's, on their upper factor. */
static void replace_the_classics(void *work, size_t size) {
    const int n = 2, ldr = LD;
    const double x[] = {4, -7}, minus_one = -1;
    const double original[] = {3, 0, 0, 1, 12};
    double r[LD * LD] = {3, 0, 0, 1, 12};

    CHECK(hyh_chol_update('U', 'N', n, 1, r, ldr, x, n, NULL, work, size) == 0);
    CHECK(agree(5, r, (double[]){5, 0, 0, -5, 13}));
    CHECK(hyh_chol_update('U', 'N', n, 1, r, ldr, x, n, &minus_one, work, size) == 0);
    CHECK(agree(5, r, original));

    const int j = 1, index = j - 1;
    const double u[] = {4, 2, 6};
    CHECK(hyh_chol_insert('U', n, j - 1, r, ldr, u, work, size) == 0);
    CHECK(agree(3, (double[]){r[0], r[LD], r[2 * LD]}, (double[]){2, 1, 3}));
    CHECK(hyh_chol_delete('U', n + 1, 1, &index, r, ldr, work, size) == 0);
    CHECK(agree(5, r, original));
}

/* Fits a constant to y = (1, 3, 3, 1) through the factor of (X y): the mean is 2, and so is ρ. */
static void carry_a_right_hand_side(void *work, size_t size) {
    const double rows[] = {1, 1, 1, 3, 1, 3, 1, 1};
    double r[2 * 2] = {0};
    for (int i = 0; i < 4; i++)
        CHECK(hyh_chol_update('U', 'N', 2, 1, r, 2, rows + 2 * i, 2, NULL, work, size) == 0);
    CHECK(agree(2, (double[]){r[2] / r[0], r[3]}, (double[]){2, 2}));
}

int main(void) {
    size_t size = hyh_chol_work_size(3, 2); /* serves every call up to order 3 and rank 2 */
    void *work = malloc(size);
    CHECK(work != NULL);

    follow_an_active_set(work, size);
    survive_a_failed_downdate(work, size);
    work_with_covariances(work, size);
    replace_the_classics(work, size);
    carry_a_right_hand_side(work, size);
    free(work);
    return EXIT_SUCCESS;
}
