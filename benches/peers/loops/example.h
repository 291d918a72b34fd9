/* An example solver as a controller. Each is built into a library of its own, since their names collide. */
#ifndef EXAMPLE_H
#define EXAMPLE_H

/* The problem of examples/mpc/ocp.h. h = [R 0; 0 Q] and f = (B A) are stored by rows, and the limits are those
 * of (u, x). */
typedef struct {
    int horizon, nx, nu;
    const double *h, *f, *x_ref, *lower, *upper;
} Plant;

typedef struct Example Example;

/* NULL on a failure, or if the plant is too large for the solver. */
Example *example_create(const Plant *plant, double tolerance);

/* The solution (u0, x0, u1, x1, ...) from the state x0, or NULL on a failure. */
const double *example_step(Example *example, const double *x0);

void example_destroy(Example *example);

#endif
