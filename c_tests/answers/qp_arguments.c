/* What the hyh_qp_* calls refuse, how they say so, and that a refusal writes nothing but the report. */
#include "check.h"
#include "matrix.h"

#include <math.h>
#include <string.h>

/* The stages have 2, 3 and 1 variables, 1, 2 and 1 states, and 1, 3 and 1 rows. */
enum { HORIZON = 2, VARIABLES = 6, STATES = 4, ROWS = 5 };
static const real ones[] = {1, 1}, identity[] = {1, 0, 0, 1};
static const int bounded[] = {0, 1};
static const stage valid_stages[HORIZON + 1] = {
    {.nu = 1, .nx = 1, .nb = 1, .a = ones, .b = ones, .r = ones, .idxb = bounded},
    {.nu = 1, .nx = 2, .nb = 2, .nc = 1, .a = ones, .b = ones, .q = identity, .r = ones, .c = ones, .idxb = bounded},
    {.nx = 1, .nb = 1, .q = ones, .idxb = bounded}};

/* The vectors of a solve, by their positions among its arguments. */
enum { G = 2, E, LOWER_LIMITS, UPPER_LIMITS, START, Z, LAMBDA, Y, REPORT };

static qp_solver *qp;
static size_t size;
static real vectors[REPORT][VARIABLES];
static hyh_report report;
static hyh_qp_report qp_report;

static void *qp_before;
static real vectors_before[REPORT][VARIABLES];

static void remember(void) {
    memcpy(qp_before, qp, size);
    memcpy(vectors_before, vectors, sizeof vectors);
    memset(&report, 0, sizeof report);
    memset(&qp_report, 0, sizeof qp_report);
}

static bool is_unchanged(void) {
    return memcmp(qp_before, qp, size) == 0 && memcmp(vectors_before, vectors, sizeof vectors) == 0;
}

#define CHECK_REFUSED(call, info) (remember(), CHECK_EQUAL(call, info), CHECK(is_unchanged()))
#define CHECK_SAYS(report, text) (strstr((report).message, text) ? (void)0 : FAIL("it says '%s'", (report).message))

static void *misaligned(const void *pointer) { return (void *)((uintptr_t)pointer + 1); }

/* With `pointer` in place of the argument at that position. */
static int solve_with(int position, void *pointer, int start) {
    void *at[REPORT + 1] = {[1] = qp, [REPORT] = &qp_report};
    for (int i = G; i < REPORT; i++) at[i] = vectors[i];
    at[position] = pointer;
    return REAL(hyh_qp_solve)(at[1], at[G], at[E], at[LOWER_LIMITS], at[UPPER_LIMITS], start, at[Z], at[LAMBDA],
                              at[Y], at[REPORT]);
}

static int solve(int start) { return solve_with(1, qp, start); }

/* A solver that has solved a problem. Its memory is filled first, so that all of it may be compared. */
static void begin(const char *name) {
    describe_case("%s", name);
    size = REAL(hyh_qp_size)(HORIZON, valid_stages);
    qp = place_bytes(size, 8);
    qp_before = place_bytes(size, 8);
    CHECK_EQUAL(REAL(hyh_qp_setup)(HORIZON, valid_stages, qp, size, NULL), 0);
    for (int i = 0; i < VARIABLES; i++) {
        vectors[G][i] = 3;
        vectors[E][i] = 0.125;
        vectors[LOWER_LIMITS][i] = -0.5;
        vectors[UPPER_LIMITS][i] = 2;
    }
    CHECK_EQUAL(solve(HYH_COLD), 0);
}

/* Each way spoils one field of stage 1, and gives its name. NULL after the last. */
static const char *spoil(stage *s, int way) {
    static const int beyond[] = {0, 3};
    *s = valid_stages[1];
    switch (way) {
    case 0: s->nu = -1; return "nu";
    case 1: s->nx = -1; return "nx";
    case 2: s->nb = -1; return "nb";
    case 3: s->nc = -1; return "nc";
    case 4: s->ldq = 1; return "ldq";
    case 5: s->a = misaligned(ones); return "a ";
    case 6: s->idxb = NULL; return "idxb";
    case 7: s->idxb = beyond; return "idxb[1]";
    case 8: s->row_major = 2; return "row_major";
    default: return NULL;
    }
}

static void check_blames_stage_1(const char *field) {
    CHECK_EQUAL(report.stage, 1);
    CHECK_SAYS(report, "stage 1: ");
    CHECK_SAYS(report, field);
}

static void invalid_stages(void) {
    begin("invalid stages");
    stage stages[] = {valid_stages[0], valid_stages[1], valid_stages[2]};
    const char *field;
    for (int way = 0; (field = spoil(&stages[1], way)) != NULL; way++) {
        describe_case("an invalid %s", field);
        /* The size reads only the dimensions. */
        CHECK(REAL(hyh_qp_size)(HORIZON, stages) == (way < 4 ? 0 : size));
        CHECK_REFUSED(REAL(hyh_qp_setup)(HORIZON, stages, qp, size, &report), -2);
        check_blames_stage_1(field);
        CHECK_REFUSED(REAL(hyh_qp_set_stage)(qp, 1, &stages[1], &report), -3);
        check_blames_stage_1(field);
    }
    end_case();
}

static void arguments_of_setup(void) {
    begin("hyh_qp_size and hyh_qp_setup");
    const stage *stages = valid_stages;
    CHECK(REAL(hyh_qp_size)(-1, stages) == 0);
    CHECK(REAL(hyh_qp_size)(HORIZON, NULL) == 0);
    CHECK(REAL(hyh_qp_size)(HORIZON, misaligned(stages)) == 0);
    CHECK_REFUSED(REAL(hyh_qp_setup)(-1, NULL, NULL, 0, &report), -1);
    CHECK_SAYS(report, "horizon");
    CHECK_REFUSED(REAL(hyh_qp_setup)(HORIZON, NULL, qp, size, &report), -2);
    CHECK_REFUSED(REAL(hyh_qp_setup)(HORIZON, misaligned(stages), qp, size, &report), -2);
    CHECK_REFUSED(REAL(hyh_qp_setup)(HORIZON, stages, NULL, size, &report), -3);
    CHECK_SAYS(report, "qp");
    CHECK_REFUSED(REAL(hyh_qp_setup)(HORIZON, stages, (void *)((char *)qp + 4), size, &report), -3);
    CHECK_REFUSED(REAL(hyh_qp_setup)(HORIZON, stages, qp, size - 1, &report), -4);
    CHECK_SAYS(report, "size");
    CHECK_REFUSED(REAL(hyh_qp_setup)(HORIZON, stages, qp, size, misaligned(&report)), -5);
    end_case();
}

static void arguments_of_set_stage(void) {
    begin("hyh_qp_set_stage");
    const stage *data = &valid_stages[1];
    CHECK_REFUSED(REAL(hyh_qp_set_stage)(qp, -1, data, &report), -2);
    CHECK_REFUSED(REAL(hyh_qp_set_stage)(qp, HORIZON + 1, data, &report), -2);
    CHECK_REFUSED(REAL(hyh_qp_set_stage)(qp, 1, NULL, &report), -3);
    CHECK_REFUSED(REAL(hyh_qp_set_stage)(qp, 1, misaligned(data), &report), -3);
    CHECK_REFUSED(REAL(hyh_qp_set_stage)(qp, 1, &valid_stages[0], &report), -3);
    check_blames_stage_1("nx");
    CHECK_REFUSED(REAL(hyh_qp_set_stage)(qp, 1, data, misaligned(&report)), -4);
    CHECK_EQUAL(REAL(hyh_qp_set_stage)(qp, 1, data, NULL), 0);
    end_case();
}

/* The other arrays are valid, and must not be copied either. */
static int set_soft_with(int position, const real *weights) {
    static const real valid[ROWS] = {1, 2, 3, 4, 5};
    const real *at[] = {NULL, NULL, valid, valid, valid, valid};
    at[position] = weights;
    return REAL(hyh_qp_set_soft)(qp, at[2], at[3], at[4], at[5]);
}

static void arguments_of_set_soft(void) {
    begin("hyh_qp_set_soft");
    const real negative[ROWS] = {[4] = -1}, nan[ROWS] = {[4] = NAN}, infinite[ROWS] = {[4] = INFINITY};
    for (int position = 2; position <= 5; position++) {
        CHECK_REFUSED(set_soft_with(position, negative), -position);
        CHECK_REFUSED(set_soft_with(position, nan), -position);
        CHECK_REFUSED(set_soft_with(position, misaligned(vectors[G])), -position);
        bool is_quadratic = position % 2 == 1;
        if (is_quadratic) CHECK_REFUSED(set_soft_with(position, infinite), -position);
    }
    CHECK_EQUAL(REAL(hyh_qp_set_soft)(qp, infinite, NULL, infinite, NULL), 0);
    CHECK_EQUAL(REAL(hyh_qp_set_soft)(qp, NULL, NULL, NULL, NULL), 0);
    end_case();
}

static void arguments_of_the_settings(void) {
    begin("hyh_qp_set_tolerance and hyh_qp_set_step_limit");
    const real invalid[] = {-1, NAN, INFINITY};
    for (int i = 0; i < COUNT(invalid); i++) {
        CHECK_REFUSED(REAL(hyh_qp_set_tolerance)(qp, invalid[i], invalid[i]), -2);
        CHECK_REFUSED(REAL(hyh_qp_set_tolerance)(qp, 1, invalid[i]), -3);
    }
    CHECK_REFUSED(REAL(hyh_qp_set_step_limit)(qp, 0), -2);
    CHECK_REFUSED(REAL(hyh_qp_set_step_limit)(qp, -1), -2);
    end_case();
}

static void arguments_of_solve(void) {
    begin("hyh_qp_solve");
    for (int position = G; position < REPORT; position++) {
        if (position == START) continue;
        CHECK_REFUSED(solve_with(position, misaligned(vectors[position]), HYH_COLD), -position);
        if (position == Z || position == Y) {
            CHECK_REFUSED(solve_with(position, NULL, HYH_COLD), -position);
        } else {
            CHECK_EQUAL(solve_with(position, NULL, HYH_COLD), 0);
        }
    }
    CHECK_REFUSED(solve_with(REPORT, misaligned(&qp_report), HYH_COLD), -REPORT);
    CHECK_EQUAL(solve_with(REPORT, NULL, HYH_COLD), 0);
    CHECK_REFUSED(solve(-1), -START);
    CHECK_REFUSED(solve_with(Z, NULL, HYH_SHIFTED + 1), -START);
    CHECK_SAYS(qp_report, "start");
    end_case();
}

static void invalid_entries(void) {
    static const struct {
        int position, index;
        real value;
        int info;
        const char *message;
    } cases[] = {
        {G, 0, NAN, -G, "stage 0: g[0] is NaN"},
        {G, 4, INFINITY, -G, "stage 1: g[2] is +infinity"},
        {E, 1, -INFINITY, -E, "stage 1: e[0] is -infinity"},
        {E, 3, NAN, -E, "stage 2: e[0] is NaN"},
        {LOWER_LIMITS, 3, NAN, -LOWER_LIMITS, "stage 1: lower[2] is NaN"},
        {LOWER_LIMITS, 4, INFINITY, -LOWER_LIMITS, "stage 2: lower[0] is +infinity"},
        {LOWER_LIMITS, 2, 3, -UPPER_LIMITS, "stage 1: upper[1] is below its lower limit"},
        {UPPER_LIMITS, 0, NAN, -UPPER_LIMITS, "stage 0: upper[0] is NaN"},
        {UPPER_LIMITS, 1, -INFINITY, -UPPER_LIMITS, "stage 1: upper[0] is -infinity"},
        {Z, 5, NAN, -Z, "stage 2: z[0] is NaN"},
        {Y, 3, NAN, -Y, "stage 1: y[2] is NaN"},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        begin(cases[i].message);
        vectors[cases[i].position][cases[i].index] = cases[i].value;
        for (int start = HYH_SHIFTED; start >= HYH_COLD; start--) {
            if (start == HYH_COLD && cases[i].position > START) {
                CHECK_EQUAL(solve(start), 0); /* It reads no guess. */
            } else {
                CHECK_REFUSED(solve(start), cases[i].info);
                CHECK_SAYS(qp_report, cases[i].message);
            }
        }
        end_case();
    }
}

static void check_is_no_solver(void *memory) {
    CHECK_REFUSED(REAL(hyh_qp_set_stage)(memory, 1, &valid_stages[1], &report), -1);
    CHECK_SAYS(report, "qp");
    CHECK_REFUSED(REAL(hyh_qp_set_soft)(memory, NULL, NULL, NULL, NULL), -1);
    CHECK_REFUSED(REAL(hyh_qp_set_tolerance)(memory, 1, 1), -1);
    CHECK_REFUSED(REAL(hyh_qp_set_step_limit)(memory, 1), -1);
    CHECK_REFUSED(solve_with(1, memory, HYH_COLD), -1);
    CHECK_SAYS(qp_report, "qp");
}

static void memory_without_a_solver(void) {
    begin("NULL, and a misaligned solver");
    check_is_no_solver(NULL);
    check_is_no_solver(memcpy((char *)place_bytes(size + 4, 8) + 4, qp, size));

    describe_case("a solver in place of a fact");
    CHECK_REFUSED(REAL(hyh_riccati_update)((void *)qp, NULL, HYH_AUTO, NULL), -1);

    describe_case("blank memory");
    check_is_no_solver(memset(qp, FILL_ZERO, size));
    check_is_no_solver(memset(qp, FILL_NAN, size));

    describe_case("a fact in place of a solver");
    CHECK_EQUAL(REAL(hyh_riccati_factor)(HORIZON, valid_stages, NULL, 0, (void *)qp, size, NULL), 0);
    check_is_no_solver(qp);

#if HAS_BOTH_PRECISIONS
    describe_case("a solver of the other precision");
    const OTHER_REAL(hyh_stage) other = {.nx = 1};
    CHECK_EQUAL(OTHER_REAL(hyh_qp_setup)(0, &other, (void *)qp, size, NULL), 0);
    check_is_no_solver(qp);
#endif
    end_case();
}

int main(void) {
    require_requested_isa();
    invalid_stages();
    arguments_of_setup();
    arguments_of_set_stage();
    arguments_of_set_soft();
    arguments_of_the_settings();
    arguments_of_solve();
    invalid_entries();
    memory_without_a_solver();
    return 0;
}
