/* The recipe of docs/mpc.md for a slack that rows share. The cart is too fast, and cannot stop before a wall at 0.
 * Each stage pays for the larger of the two violations. */
#include "cart.h"
#include "optimality.h"

enum { INPUTS = NU + 1, WIDTH = INPUTS + NX, EACH = 4 }; /* a stage has z = (force, s, position, speed), and 4 rows */

static const double START[STATES] = {-0.3, 1.2}, PRICE = 50;

static double simulate_plan(const double *z, double *rows) {
    double x[] = {START[0], START[1]}, cost = 0;
    for (int j = 0; j <= N; j++) {
        const double force = z[j * WIDTH], s = z[j * WIDTH + 1];
        cost += half_square(Q, x) + R[0] * force * force / 2 + PRICE * s;
        memcpy(rows + j * EACH, (double[]){force, s, x[0] - s, x[1] - s}, EACH * sizeof *rows);
        advance(x, force);
    }
    return cost;
}

int main(void) {
    hyh_stage stages[N + 1];
    double g[(N + 1) * WIDTH] = {0}, lower[(N + 1) * EACH], upper[(N + 1) * EACH];

    const double b[] = {H * H / 2, H, 0, 0}, r[] = {1, 0, 0, 0}; /* the inputs are (force, s) */
    const double d[] = {0, 0, -1, -1}, c[] = {1, 0, 0, 1};       /* position − s and speed − s */
    const double least[] = {-1, 0, -INFINITY, -INFINITY}, most[] = {1, INFINITY, 0, 0.5};
    const int inputs[] = {0, 1};
    for (int j = 0; j <= N; j++) {
        stages[j] = (hyh_stage){.nu = 2, .nx = NX, .nb = 2, .nc = 2, .idxb = inputs,
                                .a = A, .b = b, .q = Q, .r = r, .d = d, .c = c};
        memcpy(lower + 4 * j, least, sizeof least);
        memcpy(upper + 4 * j, most, sizeof most);
        g[j * (2 + NX) + 1] = PRICE;
    }

    hyh_qp *qp = new_solver(stages);
    double z[(N + 1) * WIDTH], y[(N + 1) * EACH];
    CHECK(hyh_qp_solve(qp, g, START, lower, upper, HYH_COLD, z, NULL, y, NULL) == 0);
    free(qp);

    const Problem problem = {simulate_plan, N + 1, INPUTS, WIDTH, (N + 1) * EACH, lower, upper};
    CHECK(optimality_error(&problem, z, y) < ACCURACY);
    int stages_with_both = 0;
    for (int j = 0; j <= N; j++) {
        const double s = z[j * WIDTH + 1], too_far = z[j * WIDTH + 2], too_fast = z[j * WIDTH + 3] - 0.5;
        CHECK(fabs(s - fmax(0, fmax(too_far, too_fast))) < ACCURACY);
        stages_with_both += too_far > 0.01 && too_fast > 0.01;
    }
    CHECK(stages_with_both > 0);
    return EXIT_SUCCESS;
}
