/* Assertions. The first one that fails ends the program. */
#ifndef CHECK_H
#define CHECK_H

#ifdef __cplusplus
extern "C" {
#endif

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

#define FAIL(...) fail_at(__FILE__, __LINE__, __VA_ARGS__)
#define CHECK(condition) ((condition) ? (void)0 : FAIL("%s is false", #condition))
#define CHECK_EQUAL(actual, expected) check_equal(__FILE__, __LINE__, #actual, actual, expected)
/* Fails on NaN too. */
#define CHECK_AT_MOST(actual, limit) check_at_most(__FILE__, __LINE__, #actual, actual, limit)

void fail_at(const char *file, int line, const char *format, ...);
void check_equal(const char *file, int line, const char *text, long actual, long expected);
void check_at_most(const char *file, int line, const char *text, double actual, double limit);

/* Names the case under test, as printf would. A failed check or a memory fault prints the name. */
void describe_case(const char *format, ...);

/* Ends the program with the status that ctest reports as skipped. */
void skip(const char *reason);

/* HYH_TEST_SCALE, or 1. It is below 1 under valgrind and emulators, where the long tests leave out some cases. */
double test_scale(void);

/* Skips unless the library runs on the instruction set that HYH_ISA asks for. */
void require_requested_isa(void);

#ifdef __cplusplus
}
#endif

#endif
