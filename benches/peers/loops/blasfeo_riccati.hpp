// The Riccati recursion on BLASFEO, in square-root form or in classical form (P kept as it is).
#pragma once

#include <hyh.h>

#include <vector>

#include "job.hpp"
#include "packed.hpp"

// Unless a job calls load(), everything is packed before the clock starts. So are the active rows of G, gathered and
// scaled: this favours the peer.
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
    IMPORT(pack_dmat) IMPORT(pack_tran_dmat) IMPORT(unpack_tran_dmat) IMPORT(dtrsm_rlnn)
#undef IMPORT

    // Packs new costs and dynamics, which are tight and column-major.
    void load(const hyh_stage *stages) {
        for (Step &s : steps) {
            const hyh_stage &data = *stages++;
            pack_dmat(s.nx, s.nx, data.q, s.nx, &s.h, s.nu, s.nu);
            if (s.nu) {
                pack_dmat(s.nu, s.nu, data.r, s.nu, &s.h, 0, 0);
                pack_tran_dmat(s.nu, s.nx, data.s, s.nu, &s.h, s.nu, 0);
            }
            if (s.next) {
                pack_tran_dmat(s.next, s.nu, data.b, s.next, &s.f, 0, 0);
                pack_tran_dmat(s.next, s.nx, data.a, s.next, &s.f, s.nu, 0);
            }
        }
    }

    // Every K = -(Lxu inv(Luu))', stacked as by hyh_riccati_policy.
    void write_gains(double *gains) {
        for (Step &s : steps) {
            if (!s.nu) continue;
            dtrsm_rlnn(s.nx, s.nu, -1.0, &s.l, 0, 0, &s.l, s.nu, 0, &wide, 0, 0);
            unpack_tran_dmat(s.nx, s.nu, &wide, 0, 0, gains, s.nu);
            gains += s.nu * s.nx;
        }
    }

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
