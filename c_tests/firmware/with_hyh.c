#include "controller.h"
#include "fact_size.h"

#include <hyh.h>
#include <stdint.h>

static uint64_t memory[FACT_WORDS(float, HORIZON, NU, NX, NZ, 0)];
const size_t fact_bytes = sizeof memory;

bool step_by_hyh(Problem *problem, int row, float penalty, float *z) {
    static const int all[NZ] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    static hyh_stage_f32 stages[HORIZON + 1];
    for (int j = 0; j <= HORIZON; j++) {
        const Stage *s = &problem->stages[j];
        int nu = j < HORIZON ? NU : 0;
        stages[j] = (hyh_stage_f32){
            .nu = nu, .nx = NX, .nb = nu + NX, .a = s->a, .b = s->b, .q = s->q, .r = s->r, .idxb = all};
    }
    hyh_riccati_f32 *fact = (hyh_riccati_f32 *)memory;
    if (hyh_riccati_factor_f32(HORIZON, stages, problem->sigma, 0, fact, sizeof memory, NULL)) return false;
    problem->sigma[row] = penalty;
    if (hyh_riccati_update_f32(fact, problem->sigma, HYH_AUTO, NULL)) return false;
    return hyh_riccati_solve_f32(fact, problem->g, problem->e, z, NULL) == 0;
}
