// Jobs of Eigen with sizes fixed at compile time. A job is compiled for a few orders, and is NULL for any other.
#include "eigen.hpp"
#include "job.hpp"

namespace {

template <int N> using Square = Eigen::Matrix<double, N, N>;

// `make` takes the order as the type of its argument.
template <int... Orders, class Make> Job *among(int n, Make make) {
    Job *job = nullptr;
    ((job = n == Orders ? make(std::integral_constant<int, Orders>()) : job), ...);
    return job;
}

template <class Make> Job *for_order(int n, Make make) { return among<3, 4, 6, 8, 12, 16>(n, make); }

}  // namespace

extern "C" {

Job *fixed_update_job(int n, const double *h, const double *a) {
    return for_order(n, [=](auto order) {
        constexpr int N = order;
        return new Job([llt = Square<N>(h).llt(), a = Eigen::Matrix<double, N, 1>(a), sign = -1.0]() mutable {
            check(llt.rankUpdate(a, sign = -sign).info());
        });
    });
}

Job *fixed_factor_job(int n, const double *h) {
    return for_order(n, [=](auto order) {
        constexpr int N = order;
        return new Job([llt = Eigen::LLT<Square<N>>(), h = Square<N>(h)]() mutable { check(llt.compute(h).info()); });
    });
}
}
