// Jobs that make a step of SQP or iLQR: they load new matrices, factor, solve, and write every gain.
#include <hyh.h>

#include <Eigen/Core>
#include <Eigen/LU>
#include <vector>

#include "blasfeo_riccati.hpp"
#include "eigen.hpp"
#include "job.hpp"

// Two problems of one shape take turns, so that no run meets the matrices of the one before.
struct Steps {
    int horizon;
    const hyh_stage *problems[2];
    const double *g, *e;
    double *z, *lambda, *gains;
    int turn = 0;

    const hyh_stage *next() { return problems[turn ^= 1]; }
};

// The recursion as iLQR codes write it: the sizes are fixed at compile time, the caller's matrices are read where they
// lie, and nothing is checked. The last stage has no inputs.
template <int NX, int NU> class FixedRiccati {
  public:
    explicit FixedRiccati(const Steps &steps) : steps(steps), p(steps.horizon + 1), slopes(steps.horizon + 1) {}

    void operator()() {
        const hyh_stage *stages = steps.next();
        backward(stages);
        forward(stages);
    }

  private:
    static constexpr int NZ = NU + NX;
    using Xx = Eigen::Matrix<double, NX, NX>;
    using Xu = Eigen::Matrix<double, NX, NU>;
    using Ux = Eigen::Matrix<double, NU, NX>;
    using Uu = Eigen::Matrix<double, NU, NU>;
    using X = Eigen::Matrix<double, NX, 1>;
    using U = Eigen::Matrix<double, NU, 1>;
    template <class M> using In = Eigen::Map<const M>;
    template <class M> using Out = Eigen::Map<M>;

    // Leaves each k_j in the place of u_j.
    void backward(const hyh_stage *stages) {
        const int last = steps.horizon;
        p[last] = In<Xx>(stages[last].q);
        slopes[last] = In<X>(steps.g + last * NZ);
        for (int j = last - 1; j >= 0; --j) {
            const hyh_stage &s = stages[j];
            const Xx a = In<Xx>(s.a), at = a.transpose(), atp = at.lazyProduct(p[j + 1]);
            const Xu b = In<Xu>(s.b), pb = p[j + 1].lazyProduct(b);
            const Xu hxu = In<Ux>(s.s).transpose() + atp.lazyProduct(b);
            const Uu minus_inverse = -Uu(In<Uu>(s.r) + b.transpose().lazyProduct(pb)).inverse();
            const X slope = slopes[j + 1] + p[j + 1].lazyProduct(In<X>(steps.e + (j + 1) * NX));
            const U offset = minus_inverse.lazyProduct(U(In<U>(steps.g + j * NZ) + b.transpose().lazyProduct(slope)));
            const Ux gain = minus_inverse.lazyProduct(hxu.transpose());
            const Xx unsymmetric = In<Xx>(s.q) + atp.lazyProduct(a) + hxu.lazyProduct(gain);
            p[j] = 0.5 * (unsymmetric + unsymmetric.transpose());
            slopes[j] = In<X>(steps.g + j * NZ + NU) + at.lazyProduct(slope) + hxu.lazyProduct(offset);
            Out<Ux>(steps.gains + j * NU * NX) = gain;
            Out<U>(steps.z + j * NZ) = offset;
        }
    }

    void forward(const hyh_stage *stages) {
        X x = In<X>(steps.e);
        for (int j = 0;; ++j) {
            Out<X>(steps.lambda + j * NX) = slopes[j] + p[j].lazyProduct(x);
            Out<X>(steps.z + j * NZ + stages[j].nu) = x;
            if (j == steps.horizon) return;
            Out<U> u(steps.z + j * NZ);
            u += In<Ux>(steps.gains + j * NU * NX).lazyProduct(x);
            x = X(In<X>(steps.e + (j + 1) * NX) + In<Xx>(stages[j].a).lazyProduct(x) +
                  In<Xu>(stages[j].b).lazyProduct(u));
        }
    }

    Steps steps;
    // The cost-to-go of stage j is x' p[j] x / 2 + slopes[j]' x.
    std::vector<Xx> p;
    std::vector<X> slopes;
};

extern "C" {

Steps *new_steps(int horizon, const hyh_stage *first, const hyh_stage *second, const double *g, const double *e,
                 double *z, double *lambda, double *gains) {
    return new Steps{horizon, {first, second}, g, e, z, lambda, gains};
}

// Loads by a factorization with `flags`, or `by_stage` into the factorization that it has.
Job *hyh_step_job(void *hyh, const Steps *steps, int by_stage, int flags, void *fact, size_t size) {
    Function<int> factor(hyh, "hyh_riccati_factor_with"), set_stage(hyh, "hyh_riccati_set_stage"),
        update(hyh, "hyh_riccati_update"), solve(hyh, "hyh_riccati_solve"), policy(hyh, "hyh_riccati_policy");
    check(factor(steps->horizon, steps->problems[0], nullptr, 0.0, fact, size, nullptr, flags));
    return new Job([=, s = *steps]() mutable {
        const hyh_stage *stages = s.next();
        if (by_stage) {
            for (int j = 0; j <= s.horizon; ++j) check(set_stage(fact, j, stages + j, nullptr));
            check(update(fact, nullptr, HYH_AUTO, nullptr));
        } else {
            check(factor(s.horizon, stages, nullptr, 0.0, fact, size, nullptr, flags));
        }
        check(solve(fact, s.g, s.e, s.z, s.lambda));
        check(policy(fact, nullptr, nullptr, s.gains, nullptr));
    });
}

// The vectors stay packed: see blasfeo_solution.
Job *blasfeo_step_job(BlasfeoRiccati *r, const Steps *steps) {
    return new Job([=, s = *steps, no_penalties = Packed(r->lib, 0, nullptr)]() mutable {
        r->load(s.next());
        r->factor(s.horizon, no_penalties);
        r->solve();
        r->write_gains(s.gains);
    });
}

// Null unless the size is one of FIXED_SIZES in step.py.
Job *eigen_step_job(const Steps *steps) {
    const int nx = steps->problems[0]->nx, nu = steps->problems[0]->nu;
    if (nx == 4 && nu == 1) return new Job(FixedRiccati<4, 1>(*steps));
    if (nx == 6 && nu == 2) return new Job(FixedRiccati<6, 2>(*steps));
    if (nx == 9 && nu == 3) return new Job(FixedRiccati<9, 3>(*steps));
    if (nx == 12 && nu == 4) return new Job(FixedRiccati<12, 4>(*steps));
    return nullptr;
}
}
