/* The bits of a result depend on neither addresses nor leading dimensions, nor on what lies in the padding,
 * the other triangle or fresh work space. All blocks end with their last entry, for memcheck. */
#include "check.h"
#include "jobs.h"

static void check_job(job job) {
    static const placement placements[] = {
        {"one entry past a cache line, padded by 1", ON_HEAP, FILL_NAN, 1, 1},
        {"three entries past a cache line, tight", ON_HEAP, FILL_ZERO, 3, 0},
        {"four entries past a cache line, padded by 16", ON_HEAP, FILL_HUGE, 4, 16},
    };
    check_share_of_placements(job, placements, COUNT(placements));
}

int main(void) {
    require_requested_isa();
    for_each_job(4, check_job);
    for_each_loading_job(check_job);
    for_each_qp_job(check_job);
    return 0;
}
