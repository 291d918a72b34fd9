/* The square-root Kalman filter of docs/cholesky.md, checked against a filter that keeps P itself. */
#include "check.h"

#include <hyh.h>

enum { N = 2 };

/* A cart whose position is measured, with the variance R. Only its speed is disturbed. */
static const double A[N * N] = {1, 0, 0.1, 1}, NOISE_FACTOR[N * N] = {0, 0, 0, 0.3}, C[N] = {1, 0}, R = 0.04;

static void *work;
static size_t size;

/* out = m in, for `cols` columns. With `transposes`, it is m' in. */
static void multiply(const double *m, int transposes, const double *in, int cols, double *out) {
    for (int i = 0; i < N * cols; i++) {
        out[i] = 0;
        for (int k = 0; k < N; k++)
            out[i] += (transposes ? m[k + i % N * N] : m[i % N + k * N]) * in[k + i / N * N];
    }
}

static void predict(double *x, double *l) {
    double ax[N], al[N * N];
    multiply(A, 0, x, 1, ax);
    multiply(A, 0, l, N, al);
    memcpy(x, ax, sizeof ax);
    memcpy(l, NOISE_FACTOR, sizeof NOISE_FACTOR);
    CHECK(hyh_chol_update('L', 'N', N, N, l, N, al, N, NULL, work, size) == 0);
}

static void measure(double *x, double *l, double y) {
    double v[N], k[N], s = R;
    multiply(l, 1, C, 1, v);
    multiply(l, 0, v, 1, k);
    for (int i = 0; i < N; i++) {
        s += v[i] * v[i];
        y -= C[i] * x[i];
    }
    const double sigma = -1 / s;
    CHECK(hyh_chol_update('L', 'N', N, 1, l, N, k, N, &sigma, work, size) == 0);
    for (int i = 0; i < N; i++)
        x[i] += k[i] * y / s;
}

int main(void) {
    size = hyh_chol_work_size(N, N);
    work = malloc(size);
    CHECK(work != NULL);

    double x[N] = {0, 0}, l[N * N] = {1, 0, 0, 1};
    double position = 0, speed = 0, pp = 1, ps = 0, ss = 1;
    for (int t = 0; t < 1000; t++) {
        const double y = sin(0.02 * t) + 0.2 * sin(2.5 * t);
        predict(x, l);
        measure(x, l, y);

        position += 0.1 * speed;
        pp += 0.2 * ps + 0.01 * ss;
        ps += 0.1 * ss;
        ss += 0.09;
        const double s = pp + R, innovation = y - position;
        position += pp / s * innovation;
        speed += ps / s * innovation;
        ss -= ps * ps / s;
        ps *= R / s;
        pp *= R / s;
        const double found[] = {x[0], x[1], l[0] * l[0], l[0] * l[1], l[1] * l[1] + l[3] * l[3]};
        CHECK(agree(5, found, (double[]){position, speed, pp, ps, ss}));
    }
    free(work);
    return EXIT_SUCCESS;
}
