/* The recipe of docs/solvers.md for a free initial state, on an estimation problem: find the start
 * and the accelerations of a point from its measured positions yⱼ,
 *
 *     minimize  Σⱼ ½ (positionⱼ − yⱼ)² + ½ uⱼ².
 */
#include "factor.h"

enum { N = 4, NU = 1, NX = 2, NZ = NU + NX };

static const double A[] = {1, 0, 1, 1}, B[] = {0.5, 1}, Q[] = {1, 0, 0, 0}, R[] = {1};
static const double BA[] = {0.5, 1, 1, 0, 1, 1};       /* (B A) */
static const double H[] = {1, 0, 0, 0, 1, 0, 0, 0, 0}; /* [R S; Sᵀ Q] */
static const double Y[N + 1] = {1, 2.5, 2, 4, 7};

/* By simulation, from the unknowns (x₀, u₀, …, u_{N−1}). */
static double cost(const double *unknowns) {
    double position = unknowns[0], velocity = unknowns[1], sum = 0;
    for (int j = 0; j <= N; j++) {
        double u = j < N ? unknowns[NX + j] : 0;
        sum += 0.5 * (position - Y[j]) * (position - Y[j]) + 0.5 * u * u;
        position += velocity + 0.5 * u;
        velocity += u;
    }
    return sum;
}

/* A convex quadratic is least where it is symmetric along every axis. */
static void check_optimal(double *unknowns) {
    for (int i = 0; i < NX + N; i++) {
        unknowns[i] += 1;
        double ahead = cost(unknowns);
        unknowns[i] -= 2;
        double behind = cost(unknowns);
        unknowns[i] += 1;
        CHECK(agree(1, &ahead, &behind));
    }
}

int main(void) {
    hyh_stage stages[N + 1] = {{.nu = NU + NX, .nx = 0, .b = BA, .r = H}};
    for (int j = 1; j <= N; j++)
        stages[j] = (hyh_stage){.nu = j < N ? NU : 0, .nx = NX, .a = A, .b = B, .q = Q, .r = R};
    hyh_riccati *fact = factor(N, stages, NULL);

    double g[N * NZ + NX] = {0}, z[N * NZ + NX];
    for (int j = 0; j <= N; j++)
        g[j * NZ + (j < N ? NU : 0)] = -Y[j];
    CHECK(hyh_riccati_solve(fact, g, NULL, z, NULL) == 0);
    free(fact);

    double unknowns[NX + N] = {z[NU], z[NU + 1]};
    for (int j = 0; j < N; j++)
        unknowns[NX + j] = z[j * NZ];
    check_optimal(unknowns);
    return EXIT_SUCCESS;
}
