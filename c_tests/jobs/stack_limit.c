/* The measured use includes the job's own frames, so it errs on the safe side. */
#include "check.h"
#include "jobs.h"
#include "stack_use.h"

#include <stdbool.h>

enum { STACK_LIMIT = 64 * 1024 };

static void use_too_much(void) {
    volatile unsigned char array[STACK_LIMIT + 1];
    for (size_t i = 0; i < sizeof array; i++) array[i] = 0;
}

static job current;

static void run_current(void) { run_job(current, &plain_heap); }

void check_stack_use(job job) {
    static bool can_fail;
    if (!can_fail) can_fail = stack_use(use_too_much) > STACK_LIMIT;
    CHECK(can_fail);
    current = job;
    CHECK_AT_MOST((double)stack_use(run_current), STACK_LIMIT);
}
