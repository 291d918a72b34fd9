#include "check.h"

#include <hyh.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char current_case[256];

static void print_case(void) {
    if (current_case[0] != '\0') fprintf(stderr, "  in the case: %s\n", current_case);
}

/* Not async-signal-safe, but the faults in question come from the library, which never holds stdio's lock. */
static void report_fault(int number) {
    fputs("memory fault\n", stderr);
    print_case();
    signal(number, SIG_DFL);
    raise(number);
}

void describe_case(const char *format, ...) {
    if (current_case[0] == '\0') signal(SIGSEGV, report_fault);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(current_case, sizeof current_case, format, arguments);
    va_end(arguments);
}

void fail_at(const char *file, int line, const char *format, ...) {
    fprintf(stderr, "%s:%d: ", file, line);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    print_case();
    exit(EXIT_FAILURE);
}

void check_equal(const char *file, int line, const char *text, long actual, long expected) {
    if (actual != expected) fail_at(file, line, "%s is %ld, not %ld", text, actual, expected);
}

void check_at_most(const char *file, int line, const char *text, double actual, double limit) {
    if (!(actual <= limit)) fail_at(file, line, "%s is %g, above %g", text, actual, limit);
}

void skip(const char *reason) {
    printf("Skipped: %s.\n", reason);
    exit(SKIP_STATUS);
}

double test_scale(void) {
    const char *scale = getenv("HYH_TEST_SCALE");
    return scale ? atof(scale) : 1;
}

void require_requested_isa(void) {
    const char *requested = getenv("HYH_ISA");
    if (!requested || strcmp(requested, hyh_isa()) == 0) return;
    /* Not through `skip`, whose message tells CI that its machine is missing something. */
    printf("The CPU lacks %s.\n", requested);
    exit(SKIP_STATUS);
}
