/* FACT_WORDS is enough for every shape, and wastes little. */
#include "check.h"
#include "fact_size.h"
#include "real.h"

static void check_shape(int horizon, int nu, int nx, int nb, int nc) {
    static stage stages[41];
    describe_case("N = %d, nu = %d, nx = %d, nb = %d, nc = %d", horizon, nu, nx, nb, nc);
    for (int j = 0; j <= horizon; j++) stages[j] = (stage){.nu = nu, .nx = nx, .nb = nb, .nc = nc};
    double needed = REAL(hyh_riccati_size)(horizon, stages);
    double given = 8 * FACT_WORDS(real, horizon, nu, nx, nb, nc);
    CHECK(needed > 0);
    CHECK_AT_MOST(needed, given);
    if (horizon >= 10 && nx >= 4) CHECK_AT_MOST(given, 1.25 * needed);
}

int main(void) {
    for (int nx = 0; nx <= 130; nx++) {
        for (int i = 0; i < 36; i++) {
            const int horizons[] = {0, 1, 10, 40}, inputs[] = {0, 1, 7}, rows[] = {0, 3, 50};
            check_shape(horizons[i % 4], inputs[i / 4 % 3], nx, rows[(i + nx) % 3], rows[i / 12]);
        }
    }
    return 0;
}
