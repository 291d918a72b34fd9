// Jobs on optimal control problems.
#include <algorithm>
#include <vector>

#include "job.hpp"
#include "packed.hpp"

// The Riccati recursion on BLASFEO, in square-root form or in classical form (P kept as it is).
// Everything is packed, and the active rows of G are gathered and scaled, before the clock starts:
// this favours the peer.
struct BlasfeoRiccati {
    struct Step {
        int nu, nx, next, active, nb;
        int z, x, row;  // Where the stage starts in z, in lambda and in sigma.
        std::vector<int> idxb;
        Packed h, f, g, l, p;
    };

    void *lib;
    bool classical;
    std::vector<Step> steps;
    Packed wide, g, e, z, lambda, t, v;

#define IMPORT(name) Function<> name{lib, "blasfeo_" #name};
    IMPORT(dtrmm_rlnn) IMPORT(dgecp) IMPORT(dtrcp_l) IMPORT(ddiaad_sp) IMPORT(dsyrk_dpotrf_ln)
    IMPORT(dtrmv_ltn) IMPORT(dtrmv_lnn) IMPORT(dvecad) IMPORT(dveccp) IMPORT(dvecsc)
    IMPORT(dgemm_nt) IMPORT(dsyrk_ln) IMPORT(dpotrf_l_mn) IMPORT(dtrtr_l)
    IMPORT(dgemv_n) IMPORT(dgemv_t) IMPORT(dtrsv_lnn_mn) IMPORT(dtrsv_ltn_mn)
#undef IMPORT

    void factor(int from, Packed &sigma) {
        for (int j = from; j >= 0; --j) {
            Step &s = steps[j];
            if (s.nb) {
                dtrcp_l(s.nu + s.nx, &s.h, 0, 0, &s.l, 0, 0);
                ddiaad_sp(s.nb, 1.0, &sigma, s.row, s.idxb.data(), &s.l, 0, 0);
            }
            Packed *h = s.nb ? &s.l : &s.h;
            classical ? classical_stage(j, h) : square_root_stage(j, h);
        }
    }

    void square_root_stage(int j, Packed *h) {
        Step &s = steps[j];
        int n = s.nu + s.nx;
        if (s.next) {
            Step &next = steps[j + 1];
            dtrmm_rlnn(n, s.next, 1.0, &next.l, next.nu, next.nu, &s.f, 0, 0, &wide, 0, 0);
        }
        if (s.active) dgecp(n, s.active, &s.g, 0, 0, &wide, 0, s.next);
        dsyrk_dpotrf_ln(n, s.next + s.active, &wide, 0, 0, &wide, 0, 0, h, 0, 0, &s.l, 0, 0);
    }

    void classical_stage(int j, Packed *h) {
        Step &s = steps[j];
        int n = s.nu + s.nx;
        if (s.active) {
            dsyrk_ln(n, s.active, 1.0, &s.g, 0, 0, &s.g, 0, 0, 1.0, h, 0, 0, &s.l, 0, 0);
            h = &s.l;
        }
        if (s.next) {
            dgemm_nt(n, s.next, s.next, 1.0, &s.f, 0, 0, &steps[j + 1].p, 0, 0, 0.0, &wide, 0, 0, &wide, 0, 0);
            dsyrk_ln(n, s.next, 1.0, &wide, 0, 0, &s.f, 0, 0, 1.0, h, 0, 0, &s.l, 0, 0);
            h = &s.l;
        }
        dgecp(s.nx, s.nx, h, s.nu, s.nu, &s.p, 0, 0);
        if (s.nu) {
            dpotrf_l_mn(n, s.nu, h, 0, 0, &s.l, 0, 0);
            dgecp(s.nx, s.nu, &s.l, s.nu, 0, &wide, 0, 0);
            dsyrk_ln(s.nx, s.nu, -1.0, &wide, 0, 0, &wide, 0, 0, 1.0, &s.p, 0, 0, &s.p, 0, 0);
        }
        dtrtr_l(s.nx, &s.p, 0, 0, &s.p, 0, 0);
    }

    // out = P x + p for stage s, with p in the state part of z.
    void costate(Step &s, Packed &x, int at, Packed &out, int to) {
        if (classical) return dgemv_n(s.nx, s.nx, 1.0, &s.p, 0, 0, &x, at, 1.0, &z, s.z + s.nu, &out, to);
        dtrmv_ltn(s.nx, &s.l, s.nu, s.nu, &x, at, &t, 0);
        dtrmv_lnn(s.nx, &s.l, s.nu, s.nu, &t, 0, &out, to);
        dvecad(s.nx, 1.0, &z, s.z + s.nu, &out, to);
    }

    void solve() {
        for (int j = steps.size() - 1; j >= 0; --j) {
            Step &s = steps[j];
            if (s.next) {
                costate(steps[j + 1], e, steps[j + 1].x, v, 0);
                dgemv_n(s.nu + s.nx, s.next, 1.0, &s.f, 0, 0, &v, 0, 1.0, &g, s.z, &z, s.z);
            } else {
                dveccp(s.nu + s.nx, &g, s.z, &z, s.z);
            }
            if (s.nu) dtrsv_lnn_mn(s.nu + s.nx, s.nu, &s.l, 0, 0, &z, s.z, &z, s.z);
        }
        dveccp(steps[0].nx, &e, 0, &v, 0);
        for (size_t j = 0; j < steps.size(); ++j) {
            Step &s = steps[j];
            costate(s, v, 0, lambda, s.x);
            dveccp(s.nx, &v, 0, &z, s.z + s.nu);
            dvecsc(s.nu, -1.0, &z, s.z);
            if (s.nu) dtrsv_ltn_mn(s.nu + s.nx, s.nu, &s.l, 0, 0, &z, s.z, &z, s.z);
            if (s.next) dgemv_t(s.nu + s.nx, s.next, 1.0, &s.f, 0, 0, &z, s.z, 1.0, &e, steps[j + 1].x, &v, 0);
        }
    }
};

extern "C" {

// Walks through `count` penalty vectors: an update with `method`, then a solve. The two functions have the
// signatures of hyh's, and either may be null.
Job *riccati_job(void *update, void *solve, void *fact, int method, const double *sigmas, int count, int rows,
                 const double *g, const double *e, double *z, double *lambda) {
    return new Job([=] {
        for (int i = 0; i < count; ++i) {
            if (update) check(Function<int>(update)(fact, sigmas + size_t(i) * rows, method, nullptr));
            if (solve) check(Function<int>(solve)(fact, g, e, z, lambda));
        }
    });
}

// `step` is an example_step of example.h. A failure leaves z as it was.
Job *example_job(void *step, void *example, const double *x0, double *z, int length) {
    return new Job([=] {
        if (auto solution = Function<const double *>(step)(example, x0)) std::copy_n(solution, length, z);
    });
}

BlasfeoRiccati *blasfeo_riccati(void *lib, int classical, int width, int nz, int nlambda, const double *g,
                                const double *e) {
    return new BlasfeoRiccati{lib, classical != 0, {}, {lib, width, 3 * width, nullptr},
                              {lib, nz, g}, {lib, nlambda, e}, {lib, nz, nullptr}, {lib, nlambda, nullptr},
                              {lib, width, nullptr}, {lib, width, nullptr}};
}

void blasfeo_add_stage(BlasfeoRiccati *r, int nu, int nx, int next, int active, int nb, const int *idxb,
                       const double *h, const double *f, const double *g) {
    int n = nu + nx, z = 0, x = 0, row = 0;
    for (const auto &s : r->steps) {
        z += s.nu + s.nx;
        x += s.nx;
        row += s.nb;
    }
    r->steps.push_back({nu, nx, next, active, nb, z, x, row, {idxb, idxb + nb},
                        {r->lib, n, n, h}, {r->lib, n, next, f}, {r->lib, n, active, g}, {r->lib, n, n, nullptr},
                        {r->lib, nx, nx, nullptr}});
}

// The same walk: factor from stage from[i] down (not at all if negative), then solve if asked.
Job *blasfeo_riccati_job(BlasfeoRiccati *r, const int *from, const double *sigmas, int count, int rows, int solve) {
    std::vector<Packed> packed;
    for (int i = 0; i < count; ++i) packed.emplace_back(r->lib, rows, sigmas + size_t(i) * rows);
    return new Job([=]() mutable {
        for (int i = 0; i < count; ++i) {
            r->factor(from[i], packed[i]);
            if (solve) r->solve();
        }
    });
}

void blasfeo_solution(BlasfeoRiccati *r, int nz, int nlambda, double *out) {
    Function unpack(r->lib, "blasfeo_unpack_dvec");
    unpack(nz, &r->z, 0, out, 1);
    unpack(nlambda, &r->lambda, 0, out + nz, 1);
}
}
