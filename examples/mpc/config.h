/* The precision, and the largest problem. Firmware has room for the quadcopter alone. */
#ifndef CONFIG_H
#define CONFIG_H

#ifdef MPC_FLOAT
typedef float real;
#define HYH(name) hyh_##name##_f32
#define TOLERANCE 1e-3f /* of the solver */
#define MAX_INPUT_ERROR 1e-2
#else
typedef double real;
#define HYH(name) hyh_##name
#define TOLERANCE 1e-9
#define MAX_INPUT_ERROR 1e-6
#endif

#ifdef MPC_FIRMWARE
enum { MAX_HORIZON = 10, MAX_NX = 12, MAX_NU = 4, MAX_NB = 8 };
#else
enum { MAX_HORIZON = 30, MAX_NX = 24, MAX_NU = 8, MAX_NB = 20 };
#endif

#endif
