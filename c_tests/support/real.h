/* Each test is written once and compiled twice: for double, and with TEST_F32 for float. */
#ifndef REAL_H
#define REAL_H

#include <float.h>
#include <hyh.h>

#ifdef TEST_F32
typedef float real;
#define REAL(name) name##_f32
#define OTHER_REAL(name) name
#define SQRT sqrtf
#define EPSILON ((double)FLT_EPSILON)
#define EXTREME_EXPONENT 80
#else
typedef double real;
#define REAL(name) name
#define OTHER_REAL(name) name##_f32
#define SQRT sqrt
#define EPSILON DBL_EPSILON
#define EXTREME_EXPONENT 600
#endif

typedef REAL(hyh_stage) stage;
typedef REAL(hyh_riccati) riccati;
typedef REAL(hyh_qp) qp_solver;

#endif
