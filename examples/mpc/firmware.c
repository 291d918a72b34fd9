/* Flies the quadcopter on a microcontroller, in static memory. Fails unless every input that it
 * applies agrees with the reference. */
#include "closed_loop.h"
#include "qp_size.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static uint64_t memory[QP_WORDS(real, MAX_HORIZON, MAX_NU, MAX_NX, MAX_NB, 0)];
static Controller controller;
static Problem problem;

int main(void) {
    problem = quadcopter();
    hyh_report report;
    if (controller_setup(&controller, &problem.ocp, memory, sizeof memory, &report) != 0) {
        printf("the setup has failed: %s\n", report.message);
        return EXIT_FAILURE;
    }
    Run run;
    if (!run_closed_loop(&problem, &controller, &run)) {
        printf("a solve has failed: %s\n", controller.report.message);
        return EXIT_FAILURE;
    }
    printf("%s: %d samples, %d steps, input error %.1e\n", problem.name, problem.samples, run.steps,
           run.input_error);
    return run.input_error <= MAX_INPUT_ERROR ? EXIT_SUCCESS : EXIT_FAILURE;
}
