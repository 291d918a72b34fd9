// Jobs on optimal control problems.
#include <vector>

#include "blasfeo_riccati.hpp"
#include "job.hpp"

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
