/* One side of a row, or an equality, and how it drops out of the Newton system. It reads
 *
 *     sign · (value − limit) + t − s = 0,
 *
 * with a slack t ≥ 0 unless it is an equality, and a violation s ≥ 0 if it is soft. Eliminating
 * these and their multipliers leaves a penalty on the row, and a force along it.
 */
#ifndef CONSTRAINT_H
#define CONSTRAINT_H

#include "qp.h"

typedef enum { EQUALITY, HARD, SOFT } Kind;

/* A variable that must stay positive, with its multiplier. */
typedef struct {
    double primal, dual;
    double d_primal, d_dual; /* the Newton direction */
    double target;           /* what that direction is to make of primal · dual */
} Pair;

typedef struct {
    Kind kind;
    int row;
    double sign; /* −1 for a lower limit, else 1 */
    double limit, linear, quadratic;
    Pair slack;     /* t and the constraint's multiplier y; an equality has only y, of any sign */
    Pair violation; /* s and its multiplier; zeros unless soft */
} Constraint;

/* Writes the constraints of a row, two at most, ready to start from z = 0. Returns their number. */
int constraints_of_row(int row, Limits limits, Constraint *constraints);

/* Whether its optimality conditions hold, where its row has this value. */
bool constraint_is_met(const Constraint *c, double value, double tolerance);

double constraint_penalty(const Constraint *c);

/* The Newton step of y, if the row's value goes from `value` to value + change. */
double multiplier_step(const Constraint *c, double value, double change);

/* Completes the Newton direction, given that step of y. */
void constraint_set_direction(Constraint *c, double dy);

/* The longest step along the direction, up to `step`, that leaves no pair negative. */
double constraint_limit_step(const Constraint *c, double step);

void constraint_take_step(Constraint *c, double step);

#endif
