/* Runs three model predictive controllers in closed loop. Fails unless every input that they apply
 * agrees with the reference. */
#include "closed_loop.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* A run takes about a millisecond, so it is repeated, and the one that was disturbed least counts. */
enum { REPEATS = 3 };

/* NULL on success, or the reason for a failure. */
static const char *fastest_run(const Problem *problem, void *memory, size_t size, Run *fastest) {
    static Controller controller;
    static hyh_report report;
    *fastest = (Run){.seconds = INFINITY};
    for (int i = 0; i < REPEATS; i++) {
        Run run;
        if (controller_setup(&controller, &problem->ocp, memory, size, &report) != 0)
            return *report.message ? report.message : "a soft limit's weight is invalid";
        if (!run_closed_loop(problem, &controller, &run))
            return controller.report.message;
        if (run.seconds < fastest->seconds)
            *fastest = run;
    }
    return NULL;
}

static bool show(const Problem *problem) {
    const Ocp *ocp = &problem->ocp;
    size_t size = controller_size(ocp);
    void *memory = malloc(size);
    Run run;
    const char *failure = fastest_run(problem, memory, size, &run);
    free(memory);

    printf("%-10s  %6d  %6d  %7d  %7d", problem->name, ocp->nx, ocp->nu, ocp->horizon, problem->samples);
    if (failure) {
        printf("  FAILED: %s\n", failure);
        return false;
    }
    bool is_right = run.input_error <= MAX_INPUT_ERROR;
    printf("  %5d  %11.1f  %8.1f  %9.3f  %11.1e%s\n", run.steps, 1e6 * run.seconds / problem->samples,
           1e6 * run.worst_seconds, run.violation, run.input_error, is_right ? "" : "  WRONG");
    return is_right;
}

int main(void) {
    printf("hyh %s, %s kernels\n\n", hyh_version(), hyh_isa());
    printf("plant       states  inputs  horizon  samples  steps  us a sample  at worst  violation  input error\n");
    const Problem problems[] = {quadcopter(), six_masses(), twelve_masses()};
    bool all_right = true;
    for (size_t i = 0; i < sizeof problems / sizeof *problems; i++)
        all_right &= show(&problems[i]);
    printf("\nThe violation is that of the soft limits. The error is against another solver's inputs.\n");
    return all_right ? EXIT_SUCCESS : EXIT_FAILURE;
}
