/* The memory, stack and instructions of the quadcopter of examples/mpc on a Cortex-M4. qp_flash.c has its size. */
#include "check.h"
#include "instructions.h"
#include "mpc/controller.h"
#include "mpc/problems.h"
#include "qp_size.h"
#include "stack_use.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { MEMORY_LIMIT = 64 * 1024, STACK_LIMIT = 8 * 1024 };
/* Millions of instructions a sample. */
static const double MEAN_LIMIT = 0.6, WORST_LIMIT = 2;

static uint64_t memory[QP_WORDS(real, MAX_HORIZON, MAX_NU, MAX_NX, MAX_NB, 0)];
static Controller controller;
static Problem problem;
static real x[MAX_NX], u[MAX_NU];

static void set_up(void) {
    CHECK_EQUAL(controller_setup(&controller, &problem.ocp, memory, sizeof memory, NULL), 0);
    memcpy(x, problem.x_init, sizeof x);
}

static void solve(void) { CHECK_EQUAL(controller_step(&controller, x, u), 0); }

/* Only a right input counts. The plan's second state is where it takes the plant. */
static void apply_input(int sample) {
    for (int i = 0; i < MAX_NU; i++)
        CHECK_AT_MOST(fabs(u[i] - problem.reference[sample * MAX_NU + i]), MAX_INPUT_ERROR);
    memcpy(x, controller.z + 2 * MAX_NU + MAX_NX, sizeof x);
}

static void check_stack(void) {
    size_t of_setup = stack_use(set_up), deepest = 0;
    for (int sample = 0; sample < problem.samples; sample++) {
        size_t stack = stack_use(solve);
        deepest = stack > deepest ? stack : deepest;
        apply_input(sample);
    }
    printf("stack: %u bytes in a sample, and %u in the setup\n", (unsigned)deepest, (unsigned)of_setup);
    CHECK_AT_MOST(deepest, STACK_LIMIT);
    CHECK_AT_MOST(of_setup, STACK_LIMIT);
}

static void check_instructions(void) {
    printf("instructions: %.2f million in the setup; in the samples", million_instructions(set_up));
    double mean = 0, worst = 0;
    for (int sample = 0; sample < problem.samples; sample++) {
        double millions = million_instructions(solve);
        printf(" %.2f", millions);
        mean += millions / problem.samples;
        worst = fmax(worst, millions);
        apply_input(sample);
    }
    printf("; %.2f in the mean\n", mean);
    CHECK_AT_MOST(mean, MEAN_LIMIT);
    CHECK_AT_MOST(worst, WORST_LIMIT);
}

int main(void) {
    problem = quadcopter();
    printf("qp: %u bytes, of which it needs %u; the controller's vectors: %u\n", (unsigned)sizeof memory,
           (unsigned)controller_size(&problem.ocp), (unsigned)sizeof controller);
    CHECK_AT_MOST(sizeof memory, MEMORY_LIMIT);
    check_stack();
    check_instructions();
    return 0;
}
