#include "line_search.h"

static int nearest(const Breakpoint *breakpoints, int count) {
    int best = 0;
    for (int i = 1; i < count; i++)
        if (breakpoints[i].step < breakpoints[best].step)
            best = i;
    return best;
}

double exact_line_search(double curvature, Breakpoint *breakpoints, int count) {
    /* On each piece the derivative is curvature·step − descent. The Newton direction is scaled so
     * that the first piece has its minimum at step 1. */
    double descent = curvature;

    /* A step passes few of the breakpoints, so picking them one by one is cheaper than sorting. */
    while (count > 0) {
        Breakpoint *next = &breakpoints[nearest(breakpoints, count)];
        if (curvature * next->step >= descent)
            break;
        curvature += next->jump;
        descent += next->jump * next->step;
        *next = breakpoints[--count];
    }
    return descent < curvature ? descent / curvature : 1;
}
