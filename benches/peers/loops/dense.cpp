// Jobs on dense factors. An update negates sigma after each call, so that L goes back and forth.
// A job that is given no function only restores its input, and Python takes that time off.

#include <algorithm>
#include <cstring>

#include "eigen.hpp"
#include "job.hpp"
#include "packed.hpp"

namespace {

template <class Real> void negate(int m, Real *sigma) {
    for (int k = 0; k < m; ++k) sigma[k] = -sigma[k];
}

// Restores `scratch` from `a`, and calls `update`.
template <class Real, class Update>
Job *seesaw(int n, int m, const Real *a, Real *scratch, Real *sigma, Update update) {
    return new Job([=] {
        std::memcpy(scratch, a, sizeof(Real) * n * m);
        check(update());
        negate(m, sigma);
    });
}

// `update` has the signature of hyh_update.
template <class Real> Job *update(void *update, int n, int m, Real *l, const Real *a, Real *scratch, Real *sigma) {
    return seesaw(n, m, a, scratch, sigma,
                  [=] { return update ? Function<int>(update)(n, n, m, l, n, scratch, n, sigma, nullptr) : 0; });
}

template <int Triangle> Job *rank_updates(int n, int m, const double *h, const double *a, double *sigma) {
    using namespace Eigen;
    return new Job([=, llt = LLT<MatrixXd, Triangle>(Map<const MatrixXd>(h, n, n))]() mutable {
        for (int k = 0; k < m; ++k) check(llt.rankUpdate(Map<const VectorXd>(a + k * n, n), sigma[k]).info());
        negate(m, sigma);
    });
}

void copy_triangle(char uplo, int n, const double *from, double *to) {
    for (int j = 0; j < n; ++j) {
        int start = j * n + (uplo == 'L' ? j : 0), end = j * n + (uplo == 'L' ? n : j + 1);
        std::copy(from + start, from + end, to + start);
    }
}

// What a Fortran routine takes after its arguments, for each that is a letter.
constexpr size_t letter_length = 1;

}  // namespace

extern "C" {

Job *update_job(void *function, int n, int m, double *l, const double *a, double *scratch, double *sigma) {
    return update(function, n, m, l, a, scratch, sigma);
}

Job *update_f32_job(void *function, int n, int m, float *l, const float *a, float *scratch, float *sigma) {
    return update(function, n, m, l, a, scratch, sigma);
}

Job *blocked_job(void *function, int r, int n, int m, double *l, const double *a, double *scratch, double *sigma) {
    return seesaw(n, m, a, scratch, sigma, [=] { return Function<int>(function)(r, n, m, l, scratch, sigma); });
}

Job *eigen_job(char uplo, int n, int m, const double *h, const double *a, double *sigma) {
    return (uplo == 'L' ? rank_updates<Eigen::Lower> : rank_updates<Eigen::Upper>)(n, m, h, a, sigma);
}

Job *openblas_factor_job(void *blas, char uplo, int n, int m, const double *h, const double *a, double *l) {
    Function syrk(blas, "scipy_dsyrk_"), potrf(blas, "scipy_dpotrf_");
    return new Job([=] {
        double one = 1;
        int info;
        copy_triangle(uplo, n, h, l);
        syrk(&uplo, "N", &n, &m, &one, a, &n, &one, l, &n, letter_length, letter_length);
        potrf(&uplo, &n, l, &n, &info, letter_length);
        check(info);
    });
}

Job *openblas_solve_job(void *blas, char uplo, int n, int nrhs, const double *l, const double *b, double *x) {
    Function potrs(blas, "scipy_dpotrs_");
    return new Job([=] {
        int info;
        std::copy(b, b + n * nrhs, x);
        potrs(&uplo, &n, &nrhs, l, &n, x, &n, &info, letter_length);
        check(info);
    });
}

Job *blasfeo_factor_job(void *blasfeo, int n, int m, const double *h, const double *a) {
    Function fused(blasfeo, "blasfeo_dsyrk_dpotrf_ln");
    return new Job([=, h = Packed(blasfeo, n, n, h), a = Packed(blasfeo, n, m, a),
                    l = Packed(blasfeo, n, n, nullptr)]() mutable {
        fused(n, m, &a, 0, 0, &a, 0, 0, &h, 0, 0, &l, 0, 0);
    });
}

Job *chol_update_job(void *function, char uplo, int n, int m, double *l, const double *a, double *sigma, void *work,
                     size_t size) {
    return new Job([=] {
        check(Function<int>(function)(uplo, 'N', n, m, l, n, a, n, sigma, work, size));
        negate(m, sigma);
    });
}

Job *chol_factor_job(void *function, char uplo, int n, int m, const double *h, const double *a, double *l, void *work,
                     size_t size) {
    return new Job([=] {
        copy_triangle(uplo, n, h, l);
        if (function) check(Function<int>(function)(uplo, 'N', n, m, l, n, a, n, nullptr, work, size));
    });
}

Job *chol_solve_job(void *function, char uplo, int n, int nrhs, const double *l, const double *b, double *x) {
    return new Job([=] {
        std::copy(b, b + n * nrhs, x);
        check(Function<int>(function)(uplo, n, nrhs, l, n, x, n));
    });
}

// Deletes variable `leaving`, and appends one with the column `h`.
Job *chol_replace_job(void *hyh, char uplo, int n, int leaving, double *l, const double *h, void *work, size_t size) {
    Function<int> remove(hyh, "hyh_chol_delete"), insert(hyh, "hyh_chol_insert");
    return new Job([=] {
        check(remove(uplo, n, 1, &leaving, l, n, work, size));
        check(insert(uplo, n - 1, n - 1, l, n, h, work, size));
    });
}
}
