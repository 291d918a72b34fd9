// The factor of DAQP's working set, through functions that its wheel exports. The layout is that of the pinned version.
#include "job.hpp"

namespace {

struct Problem {
    int variables, constraints, bounds;
    const double *h, *gradient, *rows, *upper, *lower;
    int *sense, *break_points, levels, kind;
};

// Far more than its workspace has.
constexpr size_t workspace_bytes = 1 << 14;

}  // namespace

// Makes all n `rows` active. The job drops the first or the last of them, and appends it again.
extern "C" Job *daqp_replace_job(void *daqp, int n, int drops_first, const double *identity, const double *rows,
                                 const double *upper, const double *lower) {
    Function add(daqp, "daqp_add_constraint"), remove(daqp, "daqp_remove_constraint");
    void *work = std::calloc(workspace_bytes, 1);
    auto *problem = new Problem{n, n, 0, identity, nullptr, rows, upper, lower, nullptr, nullptr, 0, 0};
    check(Function<int>(daqp, "setup_daqp")(problem, work, nullptr) < 0);
    for (int row = 0; row < n; ++row) add(work, row, 1.0);
    return new Job([=, row = drops_first ? 0 : n - 1]() mutable {
        remove(work, drops_first ? 0 : n - 1);
        add(work, row, 1.0);
        if (drops_first) row = row + 1 < n ? row + 1 : 0;
    });
}
