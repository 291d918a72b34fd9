/* The few operations on vectors that both solvers need. */
#ifndef VECTOR_H
#define VECTOR_H

#include <math.h>
#include <stdbool.h>
#include <string.h>

static inline void clear(int n, double *x) { memset(x, 0, (size_t)n * sizeof *x); }

static inline void copy(int n, const double *from, double *to) {
    memcpy(to, from, (size_t)n * sizeof *to);
}

static inline double dot(int n, const double *x, const double *y) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += x[i] * y[i];
    return sum;
}

/* y += scale · x */
static inline void add_scaled(int n, double scale, const double *x, double *y) {
    for (int i = 0; i < n; i++)
        y[i] += scale * x[i];
}

/* y += Mᵀx, for an M that is stored by rows, `stride` entries apart. A compiler may not reorder the
 * sum in a dot product, but it can vectorize along a row. Taking four rows at a time saves three
 * of every four passes over y. */
static inline void add_transposed_product(int rows, int columns, const double *m, int stride,
                                          const double *x, double *restrict y) {
    int i = 0;
    for (; i + 4 <= rows; i += 4) {
        const double *m0 = m + i * stride, *m1 = m0 + stride, *m2 = m1 + stride, *m3 = m2 + stride;
        for (int k = 0; k < columns; k++)
            y[k] += (x[i] * m0[k] + x[i + 1] * m1[k]) + (x[i + 2] * m2[k] + x[i + 3] * m3[k]);
    }
    for (; i < rows; i++)
        for (int k = 0; k < columns; k++)
            y[k] += x[i] * m[i * stride + k];
}

/* False for a NaN, so that it never passes for convergence. */
static inline bool all_within(double limit, int n, const double *x) {
    for (int i = 0; i < n; i++)
        if (!(fabs(x[i]) <= limit))
            return false;
    return true;
}

#endif
