/* The only place that asks the system for the time. */
#ifndef CLOCK_H
#define CLOCK_H

/* Seconds since some fixed moment. */
double now(void);

#endif
