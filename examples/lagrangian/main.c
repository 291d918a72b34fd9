/* Draws a chain of masses against its bounds in closed loop, with each method of hyh_riccati_update. Fails
 * unless every solution meets the optimality conditions. */
#include "solver.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* The state has the positions, then the velocities. The inputs push the first masses. The inputs and the
 * positions have bounds. All stages are alike, so the last has inputs too, which stay zero. */
enum { MASSES = 12, NU = 8, NX = 2 * MASSES, NZ = NU + NX, NB = NU + MASSES, HORIZON = 24, SAMPLES = 30 };
static const double SAMPLE_TIME = 0.5, MAX_FORCE = 0.5, MAX_POSITION = 1, TOLERANCE = 1e-8;

static double f[NX][NZ], identity[NX][NX]; /* f = (B A) */
static double g[(HORIZON + 1) * NZ], e[(HORIZON + 1) * NX];
static double lower[(HORIZON + 1) * NB], upper[(HORIZON + 1) * NB];
static struct { double z[(HORIZON + 1) * NZ], lambda[(HORIZON + 1) * NX], y[(HORIZON + 1) * NB]; } plan;

/* Unit masses and springs between two walls, by the symplectic Euler method. */
static void describe(hyh_stage *stages) {
    static int idxb[NB];
    for (int i = 0; i < NX; i++) identity[i][i] = 1;
    for (int i = 0; i < MASSES; i++) {
        double *velocity = f[MASSES + i];
        if (i < NU) velocity[i] = SAMPLE_TIME;
        for (int k = 0; k < MASSES; k++) velocity[NU + k] = SAMPLE_TIME * ((abs(i - k) == 1) - 2 * (i == k));
        velocity[NU + MASSES + i] = 1;
        for (int k = 0; k < NZ; k++) f[i][k] = (k == NU + i) + SAMPLE_TIME * velocity[k];
    }
    for (int i = 0; i < (HORIZON + 1) * NB; i++) {
        idxb[i % NB] = i % NB;
        upper[i] = i % NB < NU ? MAX_FORCE : i < NB ? INFINITY : MAX_POSITION; /* x₀ is given */
        lower[i] = -upper[i];
        if (i % NB >= NU) g[i / NB * NZ + i % NB] = -MAX_POSITION; /* the target is at the bound */
    }
    for (int j = 0; j <= HORIZON; j++)
        stages[j] = (hyh_stage){
            .nu = NU, .nx = NX, .nb = NB, .idxb = idxb, .row_major = 1,
            .b = f[0], .ldb = NZ, .a = f[0] + NU, .lda = NZ,
            .q = identity[0], .r = identity[0], .ldr = NX,
        };
}

/* Unlike fmax, it keeps a NaN. */
static double worse(double error, double other) {
    return isnan(error) || error > fabs(other) ? error : fabs(other);
}

/* The largest error in the optimality conditions, computed without hyh. */
static double optimality_error(void) {
    double error = 0;
    for (int j = 0; j <= HORIZON; j++) {
        const double *z = plan.z + j * NZ, *lambda = plan.lambda + j * NX, *y = plan.y + j * NB;
        for (int k = 0; k < NZ; k++) {
            double slope = z[k] + g[j * NZ + k] + (k < NB ? y[k] : 0) - (k < NU ? 0 : lambda[k - NU]);
            for (int i = 0; i < NX && j < HORIZON; i++) slope += f[i][k] * lambda[NX + i];
            error = worse(error, slope);
        }
        for (int i = 0; i < NX; i++) {
            double defect = e[j * NX + i] - z[NU + i];
            for (int k = 0; k < NZ && j > 0; k++) defect += f[i][k] * z[k - NZ];
            error = worse(error, defect);
        }
        for (int i = 0; i < NB; i++)
            error = worse(error, z[i] - fmin(fmax(z[i] + y[i], lower[j * NB + i]), upper[j * NB + i]));
    }
    return error;
}

static bool run_closed_loop(const hyh_stage *stages, int method, const char *name) {
    memset(&plan, 0, sizeof plan);
    for (int i = 0; i < NX; i++) e[i] = i < MASSES ? 0.4 * sin(i * i) : 0;
    Solver *solver;
    Status status = solver_create(HORIZON, stages, method, &solver);
    Counts counts = {0, 0, 0};
    double error = 0, seconds = 0;
    for (int sample = 0; sample < SAMPLES && status == OK; sample++) {
        clock_t start = clock();
        status = solver_solve(solver, (Vectors){g, e, lower, upper}, TOLERANCE,
                              (Point){plan.z, plan.lambda, plan.y}, &counts);
        seconds += (double)(clock() - start) / CLOCKS_PER_SEC;
        error = worse(error, optimality_error());
        /* The plant follows the plan, which moves on by a stage to be the next guess. */
        memmove(plan.z, plan.z + NZ, HORIZON * NZ * sizeof(double));
        memmove(plan.y, plan.y + NB, HORIZON * NB * sizeof(double));
        memcpy(e, plan.z + NU, NX * sizeof(double));
    }
    solver_destroy(solver);
    printf("%-12s  %6d  %12d  %14d  %10d  %7.1f  %7.1e\n", name, (int)status, counts.newton_steps,
           counts.updated_stages, counts.refactored_stages, 1e3 * seconds, error);
    return status == OK && error <= 2 * TOLERANCE;
}

int main(void) {
    hyh_stage stages[HORIZON + 1];
    describe(stages);
    printf("%d states, %d inputs, horizon %d, %d samples, %s kernels\n", NX, NU, HORIZON, SAMPLES, hyh_isa());
    printf("method        status  Newton steps  stages updated  refactored       ms    error\n");
    bool all_right = run_closed_loop(stages, HYH_AUTO, "HYH_AUTO");
    all_right &= run_closed_loop(stages, HYH_LOW_RANK, "HYH_LOW_RANK");
    all_right &= run_closed_loop(stages, HYH_REFACTOR, "HYH_REFACTOR");
    return all_right ? EXIT_SUCCESS : EXIT_FAILURE;
}
