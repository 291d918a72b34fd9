#include "controller.h"
#include "fact_size.h"

#include <stdint.h>

static uint64_t memory[FACT_WORDS(real, HORIZON, NU, NX, NZ, 0)];
const size_t fact_bytes = sizeof memory;

bool step_by_hyh(Problem *problem, int row, real penalty, real *z) {
    static const int all[NZ] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    static stage stages[HORIZON + 1];
    for (int j = 0; j <= HORIZON; j++) {
        const Stage *s = &problem->stages[j];
        int nu = j < HORIZON ? NU : 0;
        stages[j] = (stage){
            .nu = nu, .nx = NX, .nb = nu + NX, .a = s->a, .b = s->b, .q = s->q, .r = s->r, .idxb = all};
    }
    riccati *fact = (riccati *)memory;
    if (REAL(hyh_riccati_factor)(HORIZON, stages, problem->sigma, 0, fact, sizeof memory, NULL)) return false;
    problem->sigma[row] = penalty;
    if (REAL(hyh_riccati_update)(fact, problem->sigma, HYH_AUTO, NULL)) return false;
    return REAL(hyh_riccati_solve)(fact, problem->g, problem->e, z, NULL) == 0;
}
