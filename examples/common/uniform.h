/* Random numbers for test data. */
#ifndef UNIFORM_H
#define UNIFORM_H

#include <stdint.h>

/* The generator's state. Any value is a seed. */
typedef uint64_t Random;

/* Knuth's linear congruential generator, since rand() differs from one C library to the next. */
static inline double uniform(Random *random, double low, double high) {
    *random = *random * 6364136223846793005u + 1442695040888963407u;
    return low + (high - low) * (double)(*random >> 11) * 0x1p-53;
}

#endif
