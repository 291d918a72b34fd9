/* The controller's memory, stack and instructions on a Cortex-M. flash.c has its size. */
#include "check.h"
#include "controller.h"
#include "instructions.h"
#include "random.h"
#include "stack_use.h"

#include <math.h>
#include <stdio.h>

/* `fact` may take 64 KiB in float, and twice that in double. */
enum { FACT_LIMIT = 16 * 1024 * sizeof(real), STACK_LIMIT = 8 * 1024 };

/* The bits 4 and 8 of this macro say that the FPU computes with numbers of that many bytes. */
#ifdef __ARM_FP
enum { IS_ON_FPU = (__ARM_FP & sizeof(real)) != 0 };
#else
enum { IS_ON_FPU = 0 };
#endif

static void store(const matrix *a, real *entries) {
    for (int j = 0; j < a->cols; j++) {
        for (int i = first_row(a, j); i < end_row(a, j); i++) entries[j * a->rows + i] = AT(a, i, j);
    }
}

static Problem original, problem;
static real z[VARIABLES];

static void draw_problem(void) {
    for (Stage *s = original.stages; s <= original.stages + HORIZON; s++) {
        store(random_matrix(NX, NX, FULL, 0.5), s->a);
        store(random_matrix(NX, NU, FULL, 0.5), s->b);
        store(random_triangle(NX, NX, LOWER), s->q);
        store(random_triangle(NU, NU, LOWER), s->r);
    }
    store(random_vector(COUNT(original.g)), original.g);
    store(random_vector(COUNT(original.e)), original.e);
    end_case();
    for (int i = 0; i < VARIABLES; i += 5) original.sigma[i] = 10;
}

/* A change in the last stage has to pass through all the others. */
static void by_hyh(void) { CHECK(step_by_hyh(&problem, VARIABLES - 1, 10, z)); }
static void by_textbook(void) { CHECK(step_by_textbook(&problem, VARIABLES - 1, 10, z)); }

static void check_instructions(void) {
    problem = original;
    double hyh = million_instructions(by_hyh);
    problem = original;
    double textbook = million_instructions(by_textbook);
    printf("instructions: %.3f million, and %.3f million by the textbook\n", hyh, textbook);
    /* Without an FPU, the count is mostly that of each compiler's own routines for arithmetic. */
    if (IS_ON_FPU) CHECK_AT_MOST(hyh, textbook);
}

static void check_stack_and_solution(void) {
    static real expected[VARIABLES];
    problem = original;
    CHECK(step_by_textbook(&problem, VARIABLES - 1, 10, expected));
    problem = original;
    size_t stack = stack_use(by_hyh);
    for (int i = 0; i < VARIABLES; i++) CHECK_AT_MOST(fabs(z[i] - expected[i]), 800 * EPSILON);

    /* Penalties that cancel take the square-root form, whose calls go deepest. */
    problem = original;
    for (int j = 1; j < HORIZON; j++) problem.sigma[j * NZ + NU] = 1e8;
    size_t deepest = stack_use(by_hyh);
    printf("stack: %u bytes, and %u with large penalties\n", (unsigned)stack, (unsigned)deepest);
    CHECK_AT_MOST(stack, STACK_LIMIT);
    CHECK_AT_MOST(deepest, STACK_LIMIT);
}

int main(void) {
    draw_problem();
    printf("fact: %u bytes\n", (unsigned)fact_bytes);
    CHECK_AT_MOST(fact_bytes, FACT_LIMIT);
    check_stack_and_solution();
    check_instructions();
    return 0;
}
