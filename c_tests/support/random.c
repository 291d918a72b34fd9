#include "random.h"

#include "uniform.h"

static Random state;

void seed_random(uint64_t seed) { state = mix(0, seed); }

int random_below(int limit) { return (int)uniform(&state, 0, limit); }

double random_between(double low, double high) { return uniform(&state, low, high); }

matrix *random_matrix(int rows, int cols, part part, double size) {
    matrix *a = new_matrix(rows, cols, part);
    for (int j = 0; j < cols; j++) {
        for (int i = first_row(a, j); i < end_row(a, j); i++) AT(a, i, j) = (real)random_between(-size, size);
    }
    return a;
}

matrix *random_vector(int length) { return random_matrix(length, 1, FULL, 1); }

matrix *random_triangle(int rows, int cols, part part) {
    matrix *a = random_matrix(rows, cols, part, 1.0 / (cols + 1));
    for (int j = 0; j < cols; j++) AT(a, j, j) = (real)random_between(2, 3);
    return a;
}

matrix *random_weights(int n, int m) {
    matrix *sigma = new_vector(m);
    for (int k = 0; k < m; k++) {
        double size = random_between(0.5, 1);
        sigma->data[k] = (real)(random_below(3) == 0 ? -0.4 * size / (n + 1) / m : size);
    }
    return sigma;
}
