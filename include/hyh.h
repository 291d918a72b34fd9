/*
 * hyh: updates of Cholesky factors and Riccati factorizations by blocked hyperbolic Householder
 * transformations (Pas and Patrinos, arXiv 2503.15372).
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 *   hyh_qp_*                            solve the quadratic programs of model predictive control
 *   hyh_update, hyh_apply, hyh_form_t   update a Cholesky factor in place, with no work memory
 *   hyh_riccati_*                       factor, update and solve an optimal control problem
 *   hyh_chol_*                          keep a Cholesky factor through failures, insertions and deletions
 *
 * Terms
 *
 * - X' is the transpose of X, and X~ its new value. Sigma is the diagonal matrix of the array sigma. eps is
 *   DBL_EPSILON or FLT_EPSILON.
 * - A stacked array holds its stages one after the other. A tight matrix has no padding between columns.
 * - Every function that handles `double` has a `float` twin, with the suffix _f32. So has every type but
 *   the two reports.
 *
 * Results
 *
 * - A call returns LAPACK's `info`, where 0 is success.
 * - -i says that argument i (from 1) is the first invalid one. Nothing was written but the report. Invalid
 *   are a negative size, a leading dimension below the number of rows, and a misaligned or missing array.
 * - +j is a numerical failure at column or stage j - 1. Only hyh_qp_solve has other positive results.
 * - The hyh_chol calls are all or nothing: on any nonzero result the factor is unchanged, bit for bit.
 * - Factorizations and updates report a NaN, as each one states. hyh_apply, hyh_form_t, the Riccati and
 *   Cholesky solves, and the rows of hyh_update below n pass it on and give 0, as BLAS does.
 * - Results are reproducible. Their bits depend on the values and on hyh_isa(), never on addresses, leading
 *   dimensions or timing.
 *
 * Arrays
 *
 * - Matrices are column-major with a leading dimension. Indices start at 0. Each array must have the stated
 *   shape, which no call can check. An empty matrix may be NULL, and its leading dimension is not checked.
 * - A pointer needs only the alignment of its type (`work`, `fact` and `qp`: 8 bytes). Columns that start
 *   on 64-byte boundaries are faster.
 * - A call touches only the stated entries, and not the padding between columns. It may read the other
 *   triangle, but what lies there, or in a fresh `work`, `fact` or `qp`, has no effect. The hyh_chol calls
 *   write only the triangle that uplo names, and take their letters in either case.
 * - Inputs may overlap. An output must share no entry with another argument, though both may be blocks of
 *   one array.
 * - Memory for the largest problem serves the smaller ones: the size functions are positive for valid
 *   dimensions, and never shrink as one grows. A `size` below their answer is refused.
 *
 * Real time and threads
 *
 * - No call allocates, prints, locks, aborts or unwinds, with one exception. The first call reads the
 *   environment, which takes a lock on macOS and Windows. Call hyh_isa at start-up to settle that.
 * - A call uses at most 64 KiB of stack.
 * - It leaves the rounding and flush modes as it found them. It may raise floating-point flags, so traps
 *   must be masked.
 * - Calls that write different entries may run at the same time.
 */

#ifndef HYH_H
#define HYH_H

/* Generated from src/ffi. To refresh: HYH_REFRESH_HEADER=1 cargo test header */

#include <stddef.h>

#define HYH_VERSION_MAJOR 0
#define HYH_VERSION_MINOR 1
#define HYH_VERSION_PATCH 0

/**
 * hyh_qp_solve starts without a guess.
 */
#define HYH_COLD 0

/**
 * z and y hold a guess for hyh_qp_solve.
 */
#define HYH_WARM 1

/**
 * z and y hold the last sample's solution, which hyh_qp_solve moves on by a stage.
 */
#define HYH_SHIFTED 2

/**
 * No point meets the dynamics and the hard limits within the tolerance. The message names a stage and a row that
 * take part in the conflict. The verdict rests on a certificate, whose error on a variable without bounds is at
 * most 1e-10 (float: 2e-5) of its terms.
 */
#define HYH_INFEASIBLE 1

/**
 * The limits can be met, and the cost falls without bound along a ray within them. Two tolerances apply: the ray
 * may drift toward a limit by 1e-9 (float: 1e-6) of its length, and a curvature as small as rounding errors counts
 * as none.
 */
#define HYH_UNBOUNDED 2

/**
 * The steps are used up. HYH_WARM goes on from the iterate, and with the same data it loses no step.
 */
#define HYH_STEP_LIMIT 3

/**
 * A matrix is not finite, or rounding errors put the tolerance out of reach.
 */
#define HYH_BREAKDOWN 4

/**
 * A method of hyh_riccati_update: update or factor afresh, stage by stage, for speed and accuracy.
 */
#define HYH_AUTO 0

/**
 * A method of hyh_riccati_update: make low-rank updates, with no check of their accuracy (the paper's Algorithm 4).
 */
#define HYH_LOW_RANK 1

/**
 * A method of hyh_riccati_update: factor every stage afresh.
 */
#define HYH_REFACTOR 2

/**
 * A flag of hyh_riccati_factor_with: the cost-to-go may be indefinite.
 */
#define HYH_INDEFINITE 1

/**
 * A flag of hyh_riccati_factor_with: every stage holds its whole Cholesky factor (the paper's Algorithm 3).
 */
#define HYH_SQUARE_ROOT 2

/**
 * A QP solver, in memory that the caller owns: hyh_qp_size bytes, 8-byte aligned.
 *
 * The calls that take an existing one read its first 8 bytes, and give -1 unless they are those of a solver in
 * their precision, or of a byte copy of one. While a call uses it, no other may.
 */
typedef struct hyh_qp_f32 hyh_qp_f32;

/**
 * A QP solver, in memory that the caller owns: hyh_qp_size bytes, 8-byte aligned.
 *
 * The calls that take an existing one read its first 8 bytes, and give -1 unless they are those of a solver in
 * their precision, or of a byte copy of one. While a call uses it, no other may.
 */
typedef struct hyh_qp hyh_qp;

/**
 * A factorization, in memory that the caller owns: hyh_riccati_size bytes, 8-byte aligned.
 *
 * The calls that take an existing one read its first 8 bytes, and give -1 unless they are those of a
 * factorization in their precision, or of a byte copy of one. While a call changes it, no other may use
 * it; calls that take it as const may share it.
 */
typedef struct hyh_riccati_f32 hyh_riccati_f32;

/**
 * A factorization, in memory that the caller owns: hyh_riccati_size bytes, 8-byte aligned.
 *
 * The calls that take an existing one read its first 8 bytes, and give -1 unless they are those of a
 * factorization in their precision, or of a byte copy of one. While a call changes it, no other may use
 * it; calls that take it as const may share it.
 */
typedef struct hyh_riccati hyh_riccati;

/**
 * Stage j of the optimal control problem, with z_j = (u_j, x_j) and j = 0 ... N:
 *
 *     minimize    sum_j  1/2 z_j' H_j z_j + g_j' z_j
 *     subject to  x_0 = e_0,   x_{j+1} = A_j x_j + B_j u_j + e_{j+1}
 *     where       H_j = [R S; S' Q] + G_j' Sigma_j G_j + shift I
 *
 * G_j has nb unit rows (bounds), then the nc rows of (D C), and Sigma_j has their penalties. Any
 * dimension may be 0, and they may differ from stage to stage. A NULL matrix is zero. A leading dimension
 * of 0 means no padding.
 *
 * The cost-to-go P_j is the Hessian, in x_j, of the least cost of stages j ... N.
 */
typedef struct hyh_stage {
    /**
     * The number of inputs.
     */
    int nu;
    /**
     * The number of states.
     */
    int nx;
    /**
     * The number of bounds.
     */
    int nb;
    /**
     * The number of general rows.
     */
    int nc;
    /**
     * A, of x+ = A x + B u. It has the next stage's nx rows, and nx columns. Stage N does not read it.
     */
    const double *a;
    int lda;
    /**
     * B, of x+ = A x + B u. It has the next stage's nx rows, and nu columns. Stage N does not read it.
     */
    const double *b;
    int ldb;
    /**
     * Q, the weight of the states: nx by nx. Its lower triangle is read.
     */
    const double *q;
    int ldq;
    /**
     * R, the weight of the inputs: nu by nu. Its lower triangle is read.
     */
    const double *r;
    int ldr;
    /**
     * S, which couples inputs and states: nu by nx.
     */
    const double *s;
    int lds;
    /**
     * C, of the general rows D u + C x: nc by nx.
     */
    const double *c;
    int ldc;
    /**
     * D, of the general rows D u + C x: nc by nu.
     */
    const double *d;
    int ldd;
    /**
     * The nb bounded entries of z_j, in 0 ... nu + nx - 1. An entry may repeat.
     */
    const int *idxb;
    /**
     * 1 if this stage's matrices are stored by rows, else 0.
     */
    int row_major;
} hyh_stage;

/**
 * Stage j of the optimal control problem, with z_j = (u_j, x_j) and j = 0 ... N:
 *
 *     minimize    sum_j  1/2 z_j' H_j z_j + g_j' z_j
 *     subject to  x_0 = e_0,   x_{j+1} = A_j x_j + B_j u_j + e_{j+1}
 *     where       H_j = [R S; S' Q] + G_j' Sigma_j G_j + shift I
 *
 * G_j has nb unit rows (bounds), then the nc rows of (D C), and Sigma_j has their penalties. Any
 * dimension may be 0, and they may differ from stage to stage. A NULL matrix is zero. A leading dimension
 * of 0 means no padding.
 *
 * The cost-to-go P_j is the Hessian, in x_j, of the least cost of stages j ... N.
 */
typedef struct hyh_stage_f32 {
    /**
     * The number of inputs.
     */
    int nu;
    /**
     * The number of states.
     */
    int nx;
    /**
     * The number of bounds.
     */
    int nb;
    /**
     * The number of general rows.
     */
    int nc;
    /**
     * A, of x+ = A x + B u. It has the next stage's nx rows, and nx columns. Stage N does not read it.
     */
    const float *a;
    int lda;
    /**
     * B, of x+ = A x + B u. It has the next stage's nx rows, and nu columns. Stage N does not read it.
     */
    const float *b;
    int ldb;
    /**
     * Q, the weight of the states: nx by nx. Its lower triangle is read.
     */
    const float *q;
    int ldq;
    /**
     * R, the weight of the inputs: nu by nu. Its lower triangle is read.
     */
    const float *r;
    int ldr;
    /**
     * S, which couples inputs and states: nu by nx.
     */
    const float *s;
    int lds;
    /**
     * C, of the general rows D u + C x: nc by nx.
     */
    const float *c;
    int ldc;
    /**
     * D, of the general rows D u + C x: nc by nu.
     */
    const float *d;
    int ldd;
    /**
     * The nb bounded entries of z_j, in 0 ... nu + nx - 1. An entry may repeat.
     */
    const int *idxb;
    /**
     * 1 if this stage's matrices are stored by rows, else 0.
     */
    int row_major;
} hyh_stage_f32;

/**
 * What a Riccati call has done. It counts each stage once.
 */
typedef struct hyh_report {
    /**
     * The stage at fault, or -1.
     */
    int stage;
    /**
     * The stages changed by a low-rank update.
     */
    int updated;
    /**
     * The stages factored afresh.
     */
    int refactored;
    /**
     * The largest rank that the low-rank update carried.
     */
    int max_rank;
    /**
     * "" on success, else e.g. "stage 3: lda is 2, but must be at least 8".
     */
    char message[128];
} hyh_report;

/**
 * What hyh_qp_solve has done, in either precision. The figures are those of the point that it has written.
 */
typedef struct hyh_qp_report {
    /**
     * The linear systems solved for a step, by whichever method.
     */
    int steps;
    /**
     * 1 if it has met negative curvature: the solution may then be only a stationary point. Less than 1e-8
     * (float: 1e-3) of the largest weight may pass for none. After hyh_qp_set_stage, a start with a guess sees
     * only the curvature in directions that the active limits leave free.
     */
    int nonconvex;
    /**
     * With the cost of violating soft limits.
     */
    double objective;
    /**
     * The largest error in the dynamics or in a hard limit.
     */
    double primal_residual;
    /**
     * The largest error in stationarity.
     */
    double dual_residual;
    /**
     * "" on success, else e.g. "stage 3: its matrices hold a NaN or infinity".
     */
    char message[128];
} hyh_qp_report;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The library's version, such as "0.1.0". The string is static.
 */
const char *hyh_version(void);

/**
 * The instruction set in use: "avx512", "avx2", "neon" or "portable". The string is static.
 *
 * It is chosen once, at the first call that needs it. The environment variable HYH_ISA asks for one by
 * these names; one that the CPU lacks, or an unknown name, gives the best available. An Intel Mac
 * gets "avx2" at most.
 */
const char *hyh_isa(void);

/**
 * The bytes that a solver needs, or 0 if the dimensions are invalid or the size overflows. It reads only
 * nu, nx, nb and nc of the horizon + 1 stages, and grows linearly with the horizon.
 */
size_t hyh_qp_size(int horizon, const struct hyh_stage *stages);

/**
 * hyh_qp_size for float.
 */
size_t hyh_qp_size_f32(int horizon, const struct hyh_stage_f32 *stages);

/**
 * Sets up a solver for the problem of hyh_stage, with limits on the rows of G_j in place of penalties:
 *
 *     minimize    sum_j  1/2 z_j' [R S; S' Q] z_j + g_j' z_j  +  the cost of violating soft limits
 *     subject to  x_0 = e_0,   x_{j+1} = A_j x_j + B_j u_j + e_{j+1},   lower_j <= G_j z_j <= upper_j
 *
 * Costs may be singular, zero or indefinite, and the problem needs no scaling. At first all limits are hard,
 * and the tolerance and the step limit have their defaults.
 *
 * horizon  N >= 0.
 * stages   The N + 1 stages. A bad dimension, leading dimension or index gives -2, and the report names
 *          stage and field. They are copied. A NaN or infinity in them is left for the solve to report.
 * qp       Receives the solver. A byte copy of it is a second, independent one, at any address in the same
 *          process. It is not a storage format.
 * size     The bytes at qp, at least hyh_qp_size.
 * report   NULL, or receives what went wrong.
 */
int hyh_qp_setup(int horizon,
                 const struct hyh_stage *stages,
                 struct hyh_qp *qp,
                 size_t size,
                 struct hyh_report *report);

/**
 * hyh_qp_setup for float.
 */
int hyh_qp_setup_f32(int horizon,
                     const struct hyh_stage_f32 *stages,
                     struct hyh_qp_f32 *qp,
                     size_t size,
                     struct hyh_report *report);

/**
 * Replaces the matrices and idxb of one stage. It only copies them. Guesses, soft weights, the tolerance and
 * the step limit keep their meaning.
 *
 * stage   In 0 ... N.
 * data    The new stage, with the same nu, nx, nb and nc.
 * report  NULL, or receives what went wrong.
 */
int hyh_qp_set_stage(struct hyh_qp *qp,
                     int stage,
                     const struct hyh_stage *data,
                     struct hyh_report *report);

/**
 * hyh_qp_set_stage for float.
 */
int hyh_qp_set_stage_f32(struct hyh_qp_f32 *qp,
                         int stage,
                         const struct hyh_stage_f32 *data,
                         struct hyh_report *report);

/**
 * Makes limits soft: violating one by s >= 0 costs linear s + 1/2 quadratic s^2. The four arrays are stacked
 * like the limits, and copied. No weight may be negative or NaN.
 *
 * lower_linear, upper_linear        An infinite weight keeps that side of the row hard. NULL is all hard.
 * lower_quadratic, upper_quadratic  Finite. NULL is zeros.
 */
int hyh_qp_set_soft(struct hyh_qp *qp,
                    const double *lower_linear,
                    const double *lower_quadratic,
                    const double *upper_linear,
                    const double *upper_quadratic);

/**
 * hyh_qp_set_soft for float.
 */
int hyh_qp_set_soft_f32(struct hyh_qp_f32 *qp,
                        const float *lower_linear,
                        const float *lower_quadratic,
                        const float *upper_linear,
                        const float *upper_quadratic);

/**
 * Sets how exact a solution must be. Each optimality condition must hold within absolute, plus relative
 * times its largest term. Both are finite and not negative. The defaults are 1e-6 and 1e-12
 * (float: 1e-3 and 1e-5).
 */
int hyh_qp_set_tolerance(struct hyh_qp *qp, double absolute, double relative);

/**
 * hyh_qp_set_tolerance for float.
 */
int hyh_qp_set_tolerance_f32(struct hyh_qp_f32 *qp, float absolute, float relative);

/**
 * Bounds the time of a solve, by the number of linear systems that it may solve: at least 1, and 1000 by
 * default.
 *
 * A limit of 200 or less also turns off the solver's active-set method, which cannot be interrupted. That
 * method is the fastest in a closed loop with constant matrices.
 */
int hyh_qp_set_step_limit(struct hyh_qp *qp, int steps);

/**
 * hyh_qp_set_step_limit for float.
 */
int hyh_qp_set_step_limit_f32(struct hyh_qp_f32 *qp, int steps);

/**
 * Solves the problem of hyh_qp_setup.
 *
 * g             The gradients, nu + nx a stage, stacked. Finite. NULL is zeros.
 * e             x_0, then the offsets of the dynamics: nx a stage, stacked. Finite. NULL is zeros.
 * lower, upper  The limits, nb + nc a stage, stacked. NULL is no limit, and so is a lower one of -1e20 or
 *               less and an upper one of 1e20 or more. Equal limits are an equality; equalities may repeat
 *               or depend on each other. A lower limit above its upper one gives -5.
 * start         HYH_COLD; or HYH_WARM or HYH_SHIFTED, which read a guess from z and y. Any guess without a
 *               NaN leads to a solution. A convex problem uses only the guess in y.
 * z             Receives the solution, stacked like g.
 * lambda        NULL, or receives the multipliers of the dynamics, stacked like e.
 * y             Receives a multiplier for each row, positive at an upper limit and negative at a lower one:
 *               [R S; S' Q] z_j + g_j + G_j' y_j + (B_j A_j)' lambda_{j+1} = (0, lambda_j).
 * report        NULL, or receives the steps, the objective, the residuals, and why a result is not 0.
 *
 * 0 means solved, as checked on your own data and in your own units. Stationarity, the dynamics and the hard
 * limits hold within the tolerance. So does complementarity, measured at each limit as the least of slack,
 * multiplier and their product. A soft limit counts as a hard one with a variable for its violation. The
 * check runs in the solver's precision, so it has rounding errors too. If the report says nonconvex, the
 * solution may be only a stationary point.
 *
 * A positive result means not solved: HYH_INFEASIBLE, HYH_UNBOUNDED, HYH_STEP_LIMIT or HYH_BREAKDOWN. z,
 * lambda and y then hold a finite iterate, which need not meet the limits or the dynamics.
 *
 * Bad numbers are refused with a negative result: a NaN in any vector, a lower limit of +infinity, or an
 * upper one of -infinity. The message names the stage and the entry, and qp stays as it was, bit for bit.
 *
 * After any result, qp is ready for the next call.
 */
int hyh_qp_solve(struct hyh_qp *qp,
                 const double *g,
                 const double *e,
                 const double *lower,
                 const double *upper,
                 int start,
                 double *z,
                 double *lambda,
                 double *y,
                 struct hyh_qp_report *report);

/**
 * hyh_qp_solve for float.
 */
int hyh_qp_solve_f32(struct hyh_qp_f32 *qp,
                     const float *g,
                     const float *e,
                     const float *lower,
                     const float *upper,
                     int start,
                     float *z,
                     float *lambda,
                     float *y,
                     struct hyh_qp_report *report);

/**
 * Updates a Cholesky factor in place: L~ L~' = L L' + A Sigma A'. It overwrites A.
 *
 * rows, n, m  The sizes, with rows >= n (otherwise -2). The rank m may exceed n.
 * l, ldl      L, rows by n, lower trapezoidal. On return L~. Each diagonal entry keeps its sign, so a
 *             factor from QR works; zero counts as positive.
 * a, lda      A, rows by m. With tau, on return B in the top n rows, and the rows of A~ below. Without,
 *             the top rows are scratch, and those below hold a matrix with the same A~ Sigma A~'.
 * sigma       The m entries of Sigma: finite (otherwise -8), of any signs, zeros allowed. NULL is ones.
 * tau         NULL, or n entries that receive tau, for hyh_apply and hyh_form_t. Recording is slower at a
 *             low rank, and far slower if sigma holds a zero, since it then goes without blocks.
 *
 * B and tau record the transformation (the paper's Algorithm 1). It turns (L A) into (L~ A~), where the top
 * n rows of A~ are zero. For column j, let lambda be the diagonal entry of L, and a' row j of A as the
 * earlier columns have left it. Then b' is row j of B, where
 *
 *     lambda~ = sign(lambda) sqrt(lambda^2 + a' Sigma a),   b = a / (lambda + lambda~),
 *     tau = lambda~ / (lambda + lambda~)
 *
 * A failure loses L and A; to keep them, use hyh_chol_update. Column j fails, with j + 1, when its computed
 * lambda^2 + a' Sigma a is not positive or not a number. Within rounding of singular, it may fail or pass.
 * With m > 0 and no zero in Sigma, a NaN or infinity in the top n rows of L or A gives a positive result.
 *
 * L may be singular. Where lambda and every sigma_k a_k are zero, the column stays as it is (b = 0,
 * tau = 1/2). So an update with Sigma >= 0 succeeds even from L = 0, unless sums overflow. For that, entries
 * must come within a factor of about 1e10 n (float: 1e6 n) of the largest number.
 *
 * The data may be huge or tiny. L and A scaled by 2^600 or 2^-600 (float: 2^80, 2^-80) give the scaled
 * result, to rounding, and a subnormal pivot does not harm the other columns.
 */
int hyh_update(int rows,
               int n,
               int m,
               double *l,
               int ldl,
               double *a,
               int lda,
               const double *sigma,
               double *tau);

/**
 * hyh_update for float.
 */
int hyh_update_f32(int rows,
                   int n,
                   int m,
                   float *l,
                   int ldl,
                   float *a,
                   int lda,
                   const float *sigma,
                   float *tau);

/**
 * Applies a recorded transformation to other rows of L and A, as if they had stood below the first n rows
 * in hyh_update (the paper's Algorithm 2).
 *
 * rows, n, m  The sizes. n and m are those of the update; rows is any.
 * l, ldl      L, rows by n, full. On return L~.
 * a, lda      A, rows by m. On return A~.
 * sigma       The m entries of the update's Sigma. NULL is ones.
 * b, ldb      B, n by m, as hyh_update left it in the top rows of A.
 * tau         The n entries of tau, as hyh_update left them.
 *
 * A record means the same on every machine. There is no numerical failure.
 *
 * It loses digits where the update has raised a pivot by much, because tau has lost the ratio of the
 * old pivot to the new. That column of L~ is then accurate only relative to the column of L, which may be
 * far larger. To keep the digits, pass these rows to hyh_update, below its first n.
 */
int hyh_apply(int rows,
              int n,
              int m,
              double *l,
              int ldl,
              double *a,
              int lda,
              const double *sigma,
              const double *b,
              int ldb,
              const double *tau);

/**
 * hyh_apply for float.
 */
int hyh_apply_f32(int rows,
                  int n,
                  int m,
                  float *l,
                  int ldl,
                  float *a,
                  int lda,
                  const float *sigma,
                  const float *b,
                  int ldb,
                  const float *tau);

/**
 * Forms the upper triangular T that has tau on its diagonal, and the entries of B Sigma B' above. It is for
 * callers who apply a transformation with their own BLAS:
 * W = (L + A Sigma B') inv(T), L~ = W - L, A~ = A - W B.
 *
 * n, m    The sizes of the update.
 * b, ldb  B, n by m.
 * sigma   The m entries of the update's Sigma. NULL is ones.
 * tau     The n entries of tau.
 * t, ldt  n by n. Its upper triangle receives T; the rest is not written.
 */
int hyh_form_t(int n,
               int m,
               const double *b,
               int ldb,
               const double *sigma,
               const double *tau,
               double *t,
               int ldt);

/**
 * hyh_form_t for float.
 */
int hyh_form_t_f32(int n,
                   int m,
                   const float *b,
                   int ldb,
                   const float *sigma,
                   const float *tau,
                   float *t,
                   int ldt);

/**
 * The bytes that a factorization needs, or 0 if the dimensions are invalid or the size overflows. It
 * reads only nu, nx, nb and nc of the horizon + 1 stages, and grows linearly with the horizon.
 */
size_t hyh_riccati_size(int horizon, const struct hyh_stage *stages);

/**
 * hyh_riccati_size for float.
 */
size_t hyh_riccati_size_f32(int horizon, const struct hyh_stage_f32 *stages);

/**
 * Factors an optimal control problem by the Riccati recursion. See hyh_stage.
 *
 * horizon  N >= 0.
 * stages   The N + 1 stages. A bad dimension, leading dimension or index gives -2, and the report names
 *          stage and field. What is needed is copied, so the caller's matrices may go.
 * sigma    The penalties, nb + nc a stage, stacked: finite and not negative. NULL is zeros.
 * shift    Added to the diagonal of every H_j: finite and not negative.
 * fact     Receives the factorization. A byte copy of it is a second, independent one, at any address in
 *          the same process; at the same offset from a 64-byte boundary it is also as fast. It is not a
 *          storage format.
 * size     The bytes at fact, at least hyh_riccati_size.
 * report   NULL, or receives what was done or what went wrong.
 *
 * A stage fails, with stage + 1, for one of three reasons:
 *
 * - Its input block R + D' Sigma D + B' P B is not positive definite by more than the rounding errors, those
 *   of all later stages included. If these come from terms far above the weights, the message says that P or
 *   a penalty has outgrown the precision. The problem may then be strictly convex all the same.
 * - Its cost-to-go P is indefinite by more than the same errors. That counts in stage 0 too, although x_0 is
 *   fixed; give that stage nx = 0 to leave x_0 out.
 * - Its data hold a NaN or infinity, or its Hessian overflows.
 *
 * Of several failing stages, the last in time is named. The calls that read the factorization then give -1
 * until an update or a factorization succeeds. If the penalties were the cause, an update is enough.
 *
 * Weights may be singular. If all costs are semidefinite, only an input block or an overflow can fail a
 * stage. A cost [R S; S' Q] + shift I counts as semidefinite if it is within a few (nu + nx) eps of a
 * semidefinite one, once R and Q are each scaled to norm 1. It then stands for that one, so a negative
 * weight that is tiny beside another may be dropped. HYH_INDEFINITE has a stricter rule.
 *
 * Penalties may be huge. With semidefinite costs, and rows and weights of size about 1, the problem factors
 * at every penalty sigma up to 1e20 (float: 1e9), here and in an update by HYH_AUTO or HYH_REFACTOR. Where
 * large penalties would cancel in P, the stages keep P as a Cholesky factor, which takes
 * a few times as long.
 *
 * Such penalties cost digits, which refinement wins back. Relative to the largest entry of z:
 *
 * - If g is of size 1 and e is zero after stage 0, the error of z is at most 1e-7 (float: 1e-3) plus
 *   10 eps sqrt(sigma).
 * - With any other g and e, the solve may lose eps sigma. Two steps of refinement with hyh_riccati_residual
 *   then give 1e-12 up to sigma = 1e16 (float: 1e-4 up to 1e7).
 *
 * To each bound, add 100 times the problem's own sensitivity: how far the exact z moves under last-bit
 * changes of the data. That reaches eps sigma when penalized rows cannot all be met, or when g grows with
 * sigma along a general row. Where a cost is not semidefinite, a penalty costs about eps sigma of accuracy.
 */
int hyh_riccati_factor(int horizon,
                       const struct hyh_stage *stages,
                       const double *sigma,
                       double shift,
                       struct hyh_riccati *fact,
                       size_t size,
                       struct hyh_report *report);

/**
 * hyh_riccati_factor for float.
 */
int hyh_riccati_factor_f32(int horizon,
                           const struct hyh_stage_f32 *stages,
                           const float *sigma,
                           float shift,
                           struct hyh_riccati_f32 *fact,
                           size_t size,
                           struct hyh_report *report);

/**
 * hyh_riccati_factor with flags, which fact keeps until it is factored again. hyh_riccati_size serves all.
 *
 * flags  0                The same as hyh_riccati_factor.
 *        HYH_INDEFINITE   The cost-to-go may be indefinite, as with an exact Hessian.
 *        HYH_SQUARE_ROOT  Every stage holds its whole Cholesky factor. It is slower.
 *        Both, or another bit, give -8.
 *
 * With HYH_INDEFINITE, success means that the problem is strictly convex for a fixed x_0, to the rounding of
 * each entry. A stage fails only on its input block, on rounding errors that hide that block, or on numbers
 * that are not finite. Costs are used as given, even a negative weight that is tiny beside another. The one
 * exception is a penalty that cancels in P, and whose rounding errors would exceed those of the largest
 * weight: then the rule of hyh_riccati_factor holds.
 */
int hyh_riccati_factor_with(int horizon,
                            const struct hyh_stage *stages,
                            const double *sigma,
                            double shift,
                            struct hyh_riccati *fact,
                            size_t size,
                            struct hyh_report *report,
                            int flags);

/**
 * hyh_riccati_factor_with for float.
 */
int hyh_riccati_factor_with_f32(int horizon,
                                const struct hyh_stage_f32 *stages,
                                const float *sigma,
                                float shift,
                                struct hyh_riccati_f32 *fact,
                                size_t size,
                                struct hyh_report *report,
                                int flags);

/**
 * Brings a factorization up to date with new penalties, and with any new stages or shift.
 *
 * fact    From hyh_riccati_factor, which may have failed at a stage.
 * sigma   The new penalties (not the change), stacked. NULL is zeros. A negative or non-finite one gives
 *         -2, and leaves fact as it was.
 * method  HYH_AUTO      The usual choice. It makes low-rank updates while their rank is low, and refactors
 *                       where that is cheaper, or where cancellation or drift would cost digits.
 *         HYH_LOW_RANK  Makes low-rank updates with no check of their accuracy. It can lose digits, or miss
 *                       that the problem has become singular. It updates whole Cholesky factors, unless
 *                       HYH_INDEFINITE is set. It refactors only where a pivot breaks down, and on bare
 *                       metal from a rank of about nu + 2 nx + nc, for lack of room.
 *         HYH_REFACTOR  Factors every stage afresh from the stored data, changed or not.
 * report  NULL, or receives what was done or what went wrong.
 *
 * A stage fails, with stage + 1, for the same reasons as in hyh_riccati_factor. There is then no
 * factorization to solve with, until an update succeeds.
 *
 * HYH_AUTO stays accurate in a long run. After any number of its updates since the last factorization or
 * HYH_REFACTOR, the error of z, relative to its largest entry, is at most 1e-10 (float: 1e-4) + 100 E. E is
 * the largest error of a fresh factorization over last-bit changes of the data. That holds whatever stages
 * have been replaced in between, and for lambda too, unless its terms cancel.
 *
 * A change in an early stage costs less. The stages after the last change are not touched, except
 *
 * - by HYH_REFACTOR;
 * - to make sure that a failure is not due to earlier updates;
 * - when large penalties begin or cease to cancel in the cost-to-go;
 * - when the errors of earlier updates are too large for new data from hyh_riccati_set_stage.
 */
int hyh_riccati_update(struct hyh_riccati *fact,
                       const double *sigma,
                       int method,
                       struct hyh_report *report);

/**
 * hyh_riccati_update for float.
 */
int hyh_riccati_update_f32(struct hyh_riccati_f32 *fact,
                           const float *sigma,
                           int method,
                           struct hyh_report *report);

/**
 * Replaces the shift, as an inertia correction does. Call hyh_riccati_update next: until that succeeds, the
 * calls that read the factorization give -1.
 *
 * That update factors every stage, whatever its method, so nothing of the old shift remains, not even its
 * rounding errors. If the shift is the same as before, it takes no longer than HYH_REFACTOR.
 *
 * fact   From hyh_riccati_factor, which may have failed at a stage.
 * shift  Finite and not negative. Any other gives -2, and leaves fact as it was.
 */
int hyh_riccati_set_shift(struct hyh_riccati *fact, double shift);

/**
 * hyh_riccati_set_shift for float.
 */
int hyh_riccati_set_shift_f32(struct hyh_riccati_f32 *fact, float shift);

/**
 * Replaces one stage's matrices and idxb. Call hyh_riccati_update next: until that succeeds, the calls that
 * read the factorization give -1. A refused call leaves fact as it was.
 *
 * That update factors this stage and those before it, whatever its method, so nothing of the old values
 * remains, not even their rounding errors. HYH_AUTO also refactors later stages whose errors are too large
 * for the new data.
 *
 * fact    From hyh_riccati_factor, which may have failed at a stage.
 * stage   In 0 ... N.
 * data    The new stage, with the same nu, nx, nb and nc. A bad dimension, leading dimension or index gives
 *         -3, and the report names the field. What is needed is copied. A NaN makes the update fail.
 * report  NULL, or receives what went wrong.
 */
int hyh_riccati_set_stage(struct hyh_riccati *fact,
                          int stage,
                          const struct hyh_stage *data,
                          struct hyh_report *report);

/**
 * hyh_riccati_set_stage for float.
 */
int hyh_riccati_set_stage_f32(struct hyh_riccati_f32 *fact,
                              int stage,
                              const struct hyh_stage_f32 *data,
                              struct hyh_report *report);

/**
 * Solves the factored problem. It writes nothing in fact, so threads may share one.
 *
 * fact    A factorization. One that has failed gives -1.
 * g       The gradients, nu + nx a stage, stacked. NULL is zeros.
 * e       x_0 and the offsets of the dynamics, nx a stage, stacked. NULL is zeros.
 * z       Receives the minimizer, nu + nx a stage, inputs first. It may be g.
 * lambda  NULL, or receives the multipliers, nx a stage, for which
 *         H_j z_j + g_j + (B_j A_j)' lambda_{j+1} = (0, lambda_j).
 */
int hyh_riccati_solve(const struct hyh_riccati *fact,
                      const double *g,
                      const double *e,
                      double *z,
                      double *lambda);

/**
 * hyh_riccati_solve for float.
 */
int hyh_riccati_solve_f32(const struct hyh_riccati_f32 *fact,
                          const float *g,
                          const float *e,
                          float *z,
                          float *lambda);

/**
 * Evaluates the optimality conditions on the stored data, penalties and shift. It writes nothing in fact.
 *
 *     rg_j = H_j z_j + g_j + (B_j A_j)' lambda_{j+1} - (0, lambda_j)
 *     re_0 = e_0 - x_0,   re_{j+1} = A_j x_j + B_j u_j + e_{j+1} - x_{j+1}
 *
 * fact       A factorization. One that has failed gives -1.
 * g, e       The gradients, nu + nx a stage; x_0 and the offsets, nx a stage. NULL is zeros.
 * z, lambda  The point, stacked like g and e. NULL for lambda is zeros.
 * rg, re     NULL, or receive the residuals, stacked like g and e.
 *
 * For a step of iterative refinement, solve with rg and re as g and e, and add the results to z and lambda.
 */
int hyh_riccati_residual(const struct hyh_riccati *fact,
                         const double *g,
                         const double *e,
                         const double *z,
                         const double *lambda,
                         double *rg,
                         double *re);

/**
 * hyh_riccati_residual for float.
 */
int hyh_riccati_residual_f32(const struct hyh_riccati_f32 *fact,
                             const float *g,
                             const float *e,
                             const float *z,
                             const float *lambda,
                             float *rg,
                             float *re);

/**
 * Writes the optimal policy, as iLQR and DDP need it: u_j = K_j x_j + k_j and lambda_j = P_j x_j + p_j.
 * Neither gains nor offsets depend on x_0, not even by rounding. It writes nothing in fact.
 *
 * fact     A factorization. One that has failed gives -1.
 * g, e     Those of hyh_riccati_solve. Only the offsets depend on them.
 * gains    NULL, or receives every K_j: nu by nx, column-major, tight and stacked.
 * offsets  NULL, or receives every (k_j, p_j), stacked like z.
 */
int hyh_riccati_policy(const struct hyh_riccati *fact,
                       const double *g,
                       const double *e,
                       double *gains,
                       double *offsets);

/**
 * hyh_riccati_policy for float.
 */
int hyh_riccati_policy_f32(const struct hyh_riccati_f32 *fact,
                           const float *g,
                           const float *e,
                           float *gains,
                           float *offsets);

/**
 * Writes the covariance of each z_j, for moving-horizon estimation. In any problem, that is -dz_j/dg_j: a
 * diagonal block of the system's inverse. Since x_0 is fixed, its rows and columns are zero. The call uses
 * fact as scratch, but later solves give the same bits.
 *
 * fact    A factorization. One that has failed gives -1.
 * blocks  Receives every block: nu + nx square, with both triangles, tight and stacked.
 *
 * The errors are relative to the largest entry, so a variance that a large penalty has made tiny may have no
 * correct digit.
 */
int hyh_riccati_covariances(struct hyh_riccati *fact, double *blocks);

/**
 * hyh_riccati_covariances for float.
 */
int hyh_riccati_covariances_f32(struct hyh_riccati_f32 *fact, float *blocks);

/**
 * Writes the Cholesky factor [Luu 0; Lxu Lxx] of a stage's H_j + (B A)' P_{j+1} (B A).
 *
 * fact    A factorization. One that has failed gives -1.
 * stage   In 0 ... N.
 * l, ldl  nu + nx square. Receives the factor, with zeros above the diagonal.
 *
 * The cost-to-go may be singular, or semidefinite only to rounding. Its factor Lxx is usually computed in
 * this call. An indefinite one, which only HYH_INDEFINITE allows, has no factor. The result is then
 * stage + 1: the first nu columns of l are written, and the others are unspecified.
 */
int hyh_riccati_get_factor(const struct hyh_riccati *fact, int stage, double *l, int ldl);

/**
 * hyh_riccati_get_factor for float.
 */
int hyh_riccati_get_factor_f32(const struct hyh_riccati_f32 *fact, int stage, float *l, int ldl);

/**
 * Writes a stage's feedback gain K, of u = K x + k.
 *
 * fact    A factorization. One that has failed gives -1.
 * stage   In 0 ... N.
 * k, ldk  nu by nx. Receives K.
 */
int hyh_riccati_get_gain(const struct hyh_riccati *fact, int stage, double *k, int ldk);

/**
 * hyh_riccati_get_gain for float.
 */
int hyh_riccati_get_gain_f32(const struct hyh_riccati_f32 *fact, int stage, float *k, int ldk);

/**
 * Writes the Hessian P of a stage's cost-to-go. Unless it is indefinite, P = Lxx Lxx' to rounding.
 *
 * fact    A factorization. One that has failed gives -1.
 * stage   In 0 ... N.
 * p, ldp  nx square. Receives both triangles of P.
 */
int hyh_riccati_get_cost_to_go(const struct hyh_riccati *fact, int stage, double *p, int ldp);

/**
 * hyh_riccati_get_cost_to_go for float.
 */
int hyh_riccati_get_cost_to_go_f32(const struct hyh_riccati_f32 *fact, int stage, float *p, int ldp);

/**
 * The bytes of work for order n and rank m: O(n^2 + n m), or 0 if a size is negative or that overflows.
 * work holds nothing between calls.
 */
size_t hyh_chol_work_size(int n, int m);

/**
 * hyh_chol_work_size for float.
 */
size_t hyh_chol_work_size_f32(int n, int m);

/**
 * Overwrites H with the Cholesky factor of H + A Sigma A'.
 *
 * uplo         'L' for H = L L', or 'U' for H = U' U. A row-major lower factor is 'U'.
 * trans        'N' if A is n by m; 'T' if it is stored m by n, like rows of a Jacobian.
 * n, m         The sizes. m may be 0.
 * h, ldh       That triangle of H, n square. On return the factor.
 * a, lda       A. It is not changed.
 * sigma        The m entries of Sigma: finite (otherwise -9), of any signs, zeros allowed. NULL is ones.
 * work, size   At least hyh_chol_work_size(n, m) bytes.
 *
 * The result +k names the first leading minor that is not positive, or not finite.
 *
 * Large penalties on a positive definite H cost no more accuracy here than in an update. For Sigma >= 0, the
 * result is about as accurate as factoring H and then calling hyh_chol_update. Where large terms would cancel
 * in a pivot, this call starts again and does just that, so it takes longer.
 */
int hyh_chol_factor(char uplo,
                    char trans,
                    int n,
                    int m,
                    double *h,
                    int ldh,
                    const double *a,
                    int lda,
                    const double *sigma,
                    void *work,
                    size_t size);

/**
 * hyh_chol_factor for float.
 */
int hyh_chol_factor_f32(char uplo,
                        char trans,
                        int n,
                        int m,
                        float *h,
                        int ldh,
                        const float *a,
                        int lda,
                        const float *sigma,
                        void *work,
                        size_t size);

/**
 * Overwrites a semidefinite H with a triangular factor, in the same order of variables. It suits a
 * covariance that has become singular.
 *
 * uplo        'L' for H = L L', or 'U' for H = U' U.
 * n           The order.
 * h, ldh      That triangle of H, n square. On return the factor.
 * rank        NULL, or receives the numerical rank. After a failure it is as it was.
 * work, size  At least hyh_chol_work_size(n, n) bytes.
 *
 * H may be indefinite by rounding. With |H| the Frobenius norm, any H with no eigenvalue below
 * -2 (n + 1) eps |H| is accepted. Each entry of L L' - H is then at most 6 (n + 1) eps |H|, plus the
 * smallest normal number. If no factor is that close, or H is not finite, the result +k names a leading
 * minor that is not semidefinite.
 *
 * Units do not matter if H is semidefinite but for the rounding of each entry. A variable with a tiny
 * variance then keeps its digits and counts in the rank. One that depends on those before it gets a pivot of
 * zero, or of the size of rounding. For any other H, the rank is relative to the largest diagonal entry.
 */
int hyh_chol_factor_semidefinite(char uplo, int n, double *h, int ldh, int *rank, void *work, size_t size);

/**
 * hyh_chol_factor_semidefinite for float.
 */
int hyh_chol_factor_semidefinite_f32(char uplo, int n, float *h, int ldh, int *rank, void *work, size_t size);

/**
 * Overwrites the factor of H with that of H~ = H + A Sigma A'.
 *
 * uplo         'L' for H = L L', or 'U' for H = U' U. A row-major lower factor is 'U'.
 * trans        'N' if A is n by m; 'T' if it is stored m by n, like rows of a Jacobian.
 * n, m         The sizes.
 * l, ldl       The factor, n square. Each diagonal entry keeps its sign.
 * a, lda       A. It is not changed.
 * sigma        The m entries of Sigma: finite (otherwise -9), of any signs, zeros allowed. NULL is ones.
 * work, size   At least hyh_chol_work_size(n, m) bytes.
 *
 * The result +k says that the new pivot of column k - 1 is not positive and finite. But a zero pivot that no
 * term touches is no failure, and stays zero. With m > 0 and no zero in Sigma, a NaN or infinity in L or A
 * gives a positive result.
 *
 * Unlike hyh_update, this stays accurate when large terms of both signs cancel. For the columns a_k of A,
 * |L~ L~' - H~| <= c eps (|L|^2 + sum_k |sigma_k| |a_k|^2), with c about n + m. It may refuse a result that
 * is within that bound of singular.
 */
int hyh_chol_update(char uplo,
                    char trans,
                    int n,
                    int m,
                    double *l,
                    int ldl,
                    const double *a,
                    int lda,
                    const double *sigma,
                    void *work,
                    size_t size);

/**
 * hyh_chol_update for float.
 */
int hyh_chol_update_f32(char uplo,
                        char trans,
                        int n,
                        int m,
                        float *l,
                        int ldl,
                        const float *a,
                        int lda,
                        const float *sigma,
                        void *work,
                        size_t size);

/**
 * Overwrites B with inv(H) B.
 *
 * uplo     'L' for H = L L', or 'U' for H = U' U.
 * n, nrhs  The sizes.
 * l, ldl   The factor of H, n square.
 * b, ldb   B, n by nrhs. On return the solution.
 *
 * A zero on the factor's diagonal in column k - 1 gives +k, and leaves B as it was. A diagonal entry so
 * small that its inverse overflows gives infinities or NaN in the solution.
 */
int hyh_chol_solve(char uplo, int n, int nrhs, const double *l, int ldl, double *b, int ldb);

/**
 * hyh_chol_solve for float.
 */
int hyh_chol_solve_f32(char uplo, int n, int nrhs, const float *l, int ldl, float *b, int ldb);

/**
 * Overwrites B with inv(T) B or inv(T') B, for a triangular T. It is LAPACK's dtrtrs.
 *
 * uplo     'L' if T is lower triangular, or 'U' if it is upper.
 * trans    'N' to solve with T, or 'T' with its transpose. So inv(L) B takes 'L' and 'N', or 'U' and 'T'
 *          for U = L'.
 * n, nrhs  The sizes.
 * l, ldl   T, n square.
 * b, ldb   B, n by nrhs. On return the solution.
 *
 * The diagonal is treated as in hyh_chol_solve.
 */
int hyh_chol_solve_triangular(char uplo,
                              char trans,
                              int n,
                              int nrhs,
                              const double *l,
                              int ldl,
                              double *b,
                              int ldb);

/**
 * hyh_chol_solve_triangular for float.
 */
int hyh_chol_solve_triangular_f32(char uplo,
                                  char trans,
                                  int n,
                                  int nrhs,
                                  const float *l,
                                  int ldl,
                                  float *b,
                                  int ldb);

/**
 * Adds a row and column to the factored matrix.
 *
 * uplo        'L' for H = L L', or 'U' for H = U' U.
 * n           The order before the call.
 * j           The position of the new row and column, in 0 ... n.
 * l, ldl      n + 1 square, with the factor in its leading n rows and columns. On return the grown factor.
 * h           Column j of the grown matrix: n + 1 entries.
 * work, size  At least hyh_chol_work_size(n + 1, 1) bytes.
 *
 * The result +k names the grown matrix's first leading minor that is not positive, or not a number.
 *
 * As in LAPACK, a variable that depends on the others may pass, with a pivot that is only rounding. To test
 * for that, insert it last. It is dependent if its squared pivot is below about (n + 1) eps cond times its
 * own entry of h. Here cond is the condition number of the old matrix with its diagonal scaled to 1.
 */
int hyh_chol_insert(char uplo, int n, int j, double *l, int ldl, const double *h, void *work, size_t size);

/**
 * hyh_chol_insert for float.
 */
int hyh_chol_insert_f32(char uplo, int n, int j, float *l, int ldl, const float *h, void *work, size_t size);

/**
 * Removes rows and columns from the factored matrix, with one update of rank count.
 *
 * uplo          'L' for H = L L', or 'U' for H = U' U.
 * n             The order before the call.
 * count, index  The rows and columns to remove: distinct, in 0 ... n - 1, in any order.
 * l, ldl        The factor, n square. On return its leading n - count rows and columns are the new one.
 * work, size    At least hyh_chol_work_size(n, count) bytes.
 *
 * With count > 0, a NaN or infinity in a row that stays gives +k, where k - 1 is that row's new position.
 */
int hyh_chol_delete(char uplo,
                    int n,
                    int count,
                    const int *index,
                    double *l,
                    int ldl,
                    void *work,
                    size_t size);

/**
 * hyh_chol_delete for float.
 */
int hyh_chol_delete_f32(char uplo,
                        int n,
                        int count,
                        const int *index,
                        float *l,
                        int ldl,
                        void *work,
                        size_t size);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* HYH_H */
