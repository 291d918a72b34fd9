/* The recipe of docs/solvers.md for moving-horizon estimation. A point is driven by random accelerations
 * uⱼ of variance 1/2, and its positions are measured as yⱼ, with variance 1/4. A window of n measurements
 * minimizes
 *
 *     ½ (x₀ − mean)ᵀ covariance⁻¹ (x₀ − mean) + Σⱼ uⱼ² + 2 (positionⱼ − yⱼ)²,  for j < n.
 */
#include "factor.h"

#include <string.h>

enum { N = 4, SAMPLES = 12, NU = 1, NX = 2, NZ = NU + NX };

static const double A[] = {1, 0, 1, 1}, B[] = {0.5, 1}, Q[] = {4, 0, 0, 0}, R[] = {2};
static const double BA[] = {0.5, 1, 1, 0, 1, 1}; /* (B A) */
static const double Y[SAMPLES] = {1, 2.5, 2, 4, 7, 8, 8.5, 7, 6, 6.5, 4, 1};

typedef struct {
    double mean[NX], covariance[NX * NX];
} Gaussian;

static const Gaussian PRIOR = {{0, 1}, {3, 1, 1, 2}};

static void invert(const double *m, double *inverse) {
    double determinant = m[0] * m[3] - m[1] * m[2];
    const double adjugate[] = {m[3], -m[1], -m[2], m[0]};
    for (int i = 0; i < NX * NX; i++)
        inverse[i] = adjugate[i] / determinant;
}

/* Writes x₀ … xₙ, given the arrival cost and n <= N measurements. Stage n has no cost: it is a prediction. */
static void estimate(int n, const Gaussian *arrival, const double *y, Gaussian *x) {
    double weight[NX * NX], h[NZ * NZ] = {R[0]}, g[N * NZ + NX] = {0};
    invert(arrival->covariance, weight);
    for (int c = 0; c < NX; c++) {
        for (int i = 0; i < NX; i++) {
            h[NU + i + (NU + c) * NZ] = Q[i + c * NX] + weight[i + c * NX];
            g[NU + i] -= weight[i + c * NX] * arrival->mean[c];
        }
    }
    for (int j = 0; j < n; j++)
        g[j * NZ + NU] -= Q[0] * y[j];

    hyh_stage stages[N + 1] = {{.nu = NU + NX, .nx = 0, .b = BA, .r = h}};
    for (int j = 1; j < n; j++)
        stages[j] = (hyh_stage){.nu = NU, .nx = NX, .a = A, .b = B, .q = Q, .r = R};
    stages[n] = (hyh_stage){.nx = NX};
    hyh_riccati *fact = factor(n, stages, NULL);

    double z[N * NZ + NX], blocks[N * NZ * NZ + NX * NX];
    CHECK(hyh_riccati_solve(fact, g, NULL, z, NULL) == 0);
    CHECK(hyh_riccati_covariances(fact, blocks) == 0);
    for (int j = 0; j <= n; j++) {
        const int nu = j < n ? NU : 0;
        const double *block = blocks + j * NZ * NZ;
        for (int c = 0; c < NX; c++) {
            x[j].mean[c] = z[j * NZ + nu + c];
            for (int i = 0; i < NX; i++)
                x[j].covariance[i + c * NX] = block[nu + i + (nu + c) * (nu + NX)];
        }
    }
    free(fact);
}

/* The Kalman filter's measurement update. */
static Gaussian correct(Gaussian x, double y) {
    const Gaussian old = x;
    for (int i = 0; i < NX; i++) {
        double gain = old.covariance[i] / (old.covariance[0] + 1 / Q[0]);
        x.mean[i] += gain * (y - old.mean[0]);
        for (int c = 0; c < NX; c++)
            x.covariance[i + c * NX] -= gain * old.covariance[c * NX];
    }
    return x;
}

/* sum + M x, for independent sum and x. */
static Gaussian add_product(Gaussian sum, const double *m, Gaussian x) {
    for (int i = 0; i < NX; i++) {
        for (int k = 0; k < NX; k++) {
            sum.mean[i] += m[i + k * NX] * x.mean[k];
            for (int c = 0; c < NX; c++)
                for (int l = 0; l < NX; l++)
                    sum.covariance[i + c * NX] += m[i + k * NX] * x.covariance[k + l * NX] * m[c + l * NX];
        }
    }
    return sum;
}

/* The Kalman filter's time update. */
static Gaussian predict(Gaussian x) {
    Gaussian noise = {{0}, {0}};
    for (int c = 0; c < NX; c++)
        for (int i = 0; i < NX; i++)
            noise.covariance[i + c * NX] = B[i] * B[c] / R[0];
    return add_product(noise, A, x);
}

/* A step back of the Rauch-Tung-Striebel smoother. */
static Gaussian smooth(Gaussian filtered, Gaussian next) {
    const Gaussian predicted = predict(filtered);
    double inverse[NX * NX], gain[NX * NX] = {0};
    invert(predicted.covariance, inverse);
    for (int i = 0; i < NX; i++) {
        next.mean[i] -= predicted.mean[i];
        for (int c = 0; c < NX; c++) {
            next.covariance[i + c * NX] -= predicted.covariance[i + c * NX];
            for (int k = 0; k < NX; k++)
                for (int l = 0; l < NX; l++)
                    gain[i + c * NX] += filtered.covariance[i + k * NX] * A[l + k * NX] * inverse[l + c * NX];
        }
    }
    return add_product(filtered, gain, next);
}

/* The window that starts at time t must know as much as a smoother of all measurements since time 0. */
static void check_window(int t, const Gaussian *window) {
    Gaussian filtered[SAMPLES], x = PRIOR;
    for (int j = 0; j < t + N; j++) {
        filtered[j] = correct(x, Y[j]);
        x = predict(filtered[j]);
    }
    for (int j = N; j >= 0; j--) {
        if (j < N)
            x = smooth(filtered[t + j], x);
        CHECK(agree(NX, window[j].mean, x.mean));
        CHECK(agree(NX * NX, window[j].covariance, x.covariance));
    }
}

int main(void) {
    Gaussian arrival = PRIOR;
    for (int t = 0; t + N <= SAMPLES; t++) {
        Gaussian window[N + 1], leaving[2];
        estimate(N, &arrival, Y + t, window);
        estimate(1, &arrival, Y + t, leaving);
        arrival = leaving[1]; /* not window[1] */

        check_window(t, window);
    }
    return EXIT_SUCCESS;
}
