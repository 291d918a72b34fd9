// A sample of a controller on hyh_qp_*.
#include <hyh.h>

#include <cmath>

#include "job.hpp"

extern "C" {

// What a sample does with its matrices, before it solves.
enum Loading { KEEP, SET_STAGES, SET_UP };

// A failure leaves a NaN in z[0], which is the first input.
Job *qp_job(void *hyh, hyh_qp *qp, size_t size, const double *tolerance, int loading, int horizon,
            const hyh_stage *stages, const double *g, const double *e, const double *lower, const double *upper,
            int start, double *z, double *y) {
    Function<int> setup(hyh, "hyh_qp_setup"), set_tolerance(hyh, "hyh_qp_set_tolerance"),
        set_stage(hyh, "hyh_qp_set_stage"), solve(hyh, "hyh_qp_solve");
    return new Job([=] {
        if (loading == SET_UP) {
            check(setup(horizon, stages, qp, size, nullptr));
            check(set_tolerance(qp, *tolerance, 0.0));
        }
        for (int j = 0; loading == SET_STAGES && j <= horizon; ++j) check(set_stage(qp, j, stages + j, nullptr));
        if (solve(qp, g, e, lower, upper, start, z, nullptr, y, nullptr)) z[0] = NAN;
    });
}
}
