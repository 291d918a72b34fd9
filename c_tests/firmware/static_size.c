/* FACT_WORDS and QP_WORDS are enough for every shape, and waste little. */
#include "check.h"
#include "fact_size.h"
#include "qp_size.h"
#include "real.h"

#include <stdbool.h>

static void check_size(double needed, double given, bool is_typical) {
    CHECK(needed > 0);
    CHECK_AT_MOST(needed, given);
    if (is_typical) CHECK_AT_MOST(given, 1.25 * needed);
}

static void check_shape(int horizon, int nu, int nx, int nb, int nc) {
    static stage stages[41];
    describe_case("N = %d, nu = %d, nx = %d, nb = %d, nc = %d", horizon, nu, nx, nb, nc);
    for (int j = 0; j <= horizon; j++) stages[j] = (stage){.nu = nu, .nx = nx, .nb = nb, .nc = nc};
    bool is_typical = horizon >= 10 && nx >= 4;
    check_size(REAL(hyh_riccati_size)(horizon, stages), 8 * FACT_WORDS(real, horizon, nu, nx, nb, nc), is_typical);
    check_size(REAL(hyh_qp_size)(horizon, stages), 8 * QP_WORDS(real, horizon, nu, nx, nb, nc), is_typical);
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
