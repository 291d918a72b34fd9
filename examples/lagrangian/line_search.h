/* The exact line search for a convex, piecewise quadratic function. */
#ifndef LINE_SEARCH_H
#define LINE_SEARCH_H

/* A step length at which the second derivative jumps, because a bound turns on or off. */
typedef struct {
    double step, jump;
} Breakpoint;

/* The step up to 1 that minimizes the function along a Newton direction. `curvature` is the second
 * derivative at step 0. Needs only the breakpoints up to 1, and overwrites them. */
double exact_line_search(double curvature, Breakpoint *breakpoints, int count);

#endif
