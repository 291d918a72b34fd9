/* The inputs that an exact controller applies, sample by sample. They come from another solver, PIQP 0.7
 * at tolerance 1e-11 with a variable for each violation, and are rounded to nine decimals. */
#ifndef REFERENCE_H
#define REFERENCE_H

enum { QUADCOPTER_SAMPLES = 15, CHAIN_SAMPLES = 30 };

extern const double QUADCOPTER_INPUTS[QUADCOPTER_SAMPLES * 4];
extern const double SIX_MASSES_INPUTS[CHAIN_SAMPLES * 3];
extern const double TWELVE_MASSES_INPUTS[CHAIN_SAMPLES * 8];

#endif
