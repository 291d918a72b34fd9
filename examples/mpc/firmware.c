/* Flies the quadcopter on a microcontroller, in static memory. Fails unless every input that it
 * applies agrees with the reference. */
#include "closed_loop.h"

#include <hyh.h>

#include <stdio.h>
#include <stdlib.h>

static Problem problem;
static double words[14 * 1024];

int main(void) {
    problem = quadcopter();
    Run run;
    if (!run_closed_loop(&problem, HYH_AUTO, ARENA_OF(words), &run))
        return EXIT_FAILURE;
    printf("%s: %d samples, %d Newton steps, input error %.1e\n", problem.name, problem.samples,
           run.statistics.newton_steps, run.input_error);
    return run.input_error <= MAX_INPUT_ERROR ? EXIT_SUCCESS : EXIT_FAILURE;
}
