/* The smallest whole program around the controller of examples/mpc, without a plant's data. It is only measured. */
#include "mpc/controller.h"
#include "qp_size.h"

#include <stdint.h>

int main(void) {
    static uint64_t memory[QP_WORDS(real, MAX_HORIZON, MAX_NU, MAX_NX, MAX_NB, 0)];
    static Controller controller;
    static Ocp ocp;
    static real x[MAX_NX], u[MAX_NU];
    return controller_setup(&controller, &ocp, memory, sizeof memory, NULL) || controller_step(&controller, x, u);
}
