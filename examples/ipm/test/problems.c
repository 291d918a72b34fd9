#include "problems.h"

#include "uniform.h"
#include "vector.h"

enum { FEWEST_STATES = 4, MOST_STATES = 16, GENERAL_ROWS = 2 };

static void fill(Random *random, int n, double size, double *x) {
    for (int i = 0; i < n; i++)
        x[i] = uniform(random, -size, size);
}

/* The eigenvalues of A lie within about 0.3 of its diagonal entry. */
static void draw_plant(Random *random, int traits, Stage *stage) {
    for (int i = 0; i < stage->nx; i++) {
        double *b = stage->f[i], *a = b + stage->nu;
        fill(random, stage->nu, 1, b);
        fill(random, stage->nx, 0.3 * sqrt(3.0 / stage->nx), a);
        a[i] = traits & UNSTABLE ? 1.2 : 0.7;
    }
}

/* H += weight · vvᵀ, for a random v of length about 1. */
static void add_square(Random *random, double weight, Stage *stage) {
    int nz = stage->nu + stage->nx;
    double v[MAX_NZ];
    fill(random, nz, sqrt(3.0 / nz), v);
    for (int i = 0; i < nz; i++)
        for (int k = 0; k < nz; k++)
            stage->h[i][k] += weight * (v[i] * v[k]);
}

static void draw_cost(Random *random, int traits, Stage *stage) {
    int nz = stage->nu + stage->nx, rank = traits & SINGULAR ? 2 : nz;
    for (int k = 0; k < rank; k++)
        add_square(random, 1, stage);
    if (!(traits & SINGULAR))
        for (int i = 0; i < nz; i++)
            stage->h[i][i] += 0.1;
    if (traits & INDEFINITE)
        for (int k = 0; k < nz / 2; k++)
            add_square(random, -4, stage);
    fill(random, nz, 3, stage->g);
}

static Limits around(Random *random, double value, double room) {
    double below = uniform(random, 0.1, 1), above = uniform(random, 0.1, 1);
    return (Limits){.lower = value - room * below, .upper = value + room * above};
}

/* Limits that the stage's point z meets, but for the soft ones. */
static void draw_limits(Random *random, int traits, int j, const double *z, Stage *stage) {
    int nz = stage->nu + stage->nx;
    double state_room = traits & STATE_BOUNDS ? 0.3 : 10;
    stage->nb = j == 0 ? stage->nu : nz;
    for (int i = 0; i < stage->nb; i++) {
        stage->idxb[i] = i;
        stage->limits[i] = around(random, z[i], i < stage->nu ? 1 : state_room);
        if (j == HORIZON && traits & TERMINAL_EQUALITY)
            stage->limits[i] = (Limits){.lower = z[i], .upper = z[i]};
    }

    stage->nc = GENERAL_ROWS;
    for (int i = 0; i < stage->nc; i++)
        fill(random, nz, sqrt(3.0 / nz), stage->general[i]);
    Limits *hard = &stage->limits[stage->nb], *soft = hard + 1;
    *hard = around(random, dot(nz, stage->general[0], z), 0.2);
    if (j % 2 == 1)
        hard->lower = -INFINITY;
    if (j == HORIZON / 2)
        hard->lower = hard->upper = dot(nz, stage->general[0], z);
    *soft = around(random, 0, 0.5);
    soft->soft = true;
    soft->linear = uniform(random, 0.1, 10);
    soft->quadratic = j % 2;
}

Qp random_problem(int traits, int seed, Stage stages[HORIZON + 1]) {
    Random random = (Random)seed << 32 | (Random)traits;
    int nx = FEWEST_STATES + seed % (MOST_STATES - FEWEST_STATES + 1);
    Stage plant = {.nu = (int)(nx * uniform(&random, 0.25, 0.55)), .nx = nx};
    draw_plant(&random, traits, &plant);

    double z[HORIZON + 1][MAX_NZ];
    for (int j = 0; j <= HORIZON; j++) {
        Stage *stage = &stages[j];
        *stage = j < HORIZON ? plant : (Stage){.nx = nx};
        fill(&random, stage->nu + nx, 1, z[j]);
        for (int i = 0; i < nx; i++) {
            double reached = j > 0 ? dot(plant.nu + nx, plant.f[i], z[j - 1]) : 0;
            stage->e[i] = z[j][stage->nu + i] - reached;
        }
        draw_cost(&random, traits, stage);
        draw_limits(&random, traits, j, z[j], stage);
    }
    return (Qp){HORIZON, stages};
}
