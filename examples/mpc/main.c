/* Runs three model predictive controllers in closed loop, with each method of hyh_riccati_update.
 * Fails unless every input that they apply agrees with the reference. */
#include "closed_loop.h"

#include <hyh.h>

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static const double SECONDS_PER_TIMING = 0.05;

static const struct {
    int value;
    const char *name;
} METHODS[] = {
    {HYH_AUTO, "HYH_AUTO"},
    {HYH_LOW_RANK, "HYH_LOW_RANK"},
    {HYH_REFACTOR, "HYH_REFACTOR"},
};

/* Enough for the largest problem. */
static double words[1 << 17];

/* A run takes milliseconds, so repeat it and keep the one that was disturbed least. */
static bool fastest_run(const Problem *problem, int method, Run *fastest) {
    *fastest = (Run){.statistics.seconds = INFINITY};
    for (double spent = 0; spent < SECONDS_PER_TIMING;) {
        Run run;
        if (!run_closed_loop(problem, method, ARENA_OF(words), &run))
            return false;
        if (run.statistics.seconds < fastest->statistics.seconds)
            *fastest = run;
        spent += run.statistics.seconds;
    }
    return true;
}

static bool compare_methods(const Problem *problem) {
    const Ocp *ocp = &problem->ocp;
    printf("\n%s: %d states, %d inputs, horizon %d, %d samples\n", problem->name, ocp->nx, ocp->nu,
           ocp->horizon, problem->samples);
    printf("  method        Newton steps   ms in hyh   ms in all   input error\n");

    bool all_right = true;
    for (size_t i = 0; i < sizeof METHODS / sizeof *METHODS; i++) {
        Run run;
        if (!fastest_run(problem, METHODS[i].value, &run)) {
            printf("  %-12s  FAILED\n", METHODS[i].name);
            all_right = false;
            continue;
        }
        bool right = run.input_error <= MAX_INPUT_ERROR;
        printf("  %-12s  %12d  %10.3f  %10.3f  %12.1e%s\n", METHODS[i].name,
               run.statistics.newton_steps, 1e3 * run.statistics.seconds_in_hyh,
               1e3 * run.statistics.seconds, run.input_error, right ? "" : "  WRONG");
        all_right &= right;
    }
    return all_right;
}

int main(void) {
    printf("hyh %s, %s kernels\n", hyh_version(), hyh_isa());
    const Problem problems[] = {quadcopter(), six_masses(), twelve_masses()};
    bool all_right = true;
    for (size_t i = 0; i < sizeof problems / sizeof *problems; i++)
        all_right &= compare_methods(&problems[i]);
    return all_right ? EXIT_SUCCESS : EXIT_FAILURE;
}
