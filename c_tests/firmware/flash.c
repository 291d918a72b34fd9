/* The smallest whole program around the controller. It is only measured. */
#include "controller.h"

int main(void) {
    static Problem problem;
    static real z[VARIABLES];
    return !step_by_hyh(&problem, 0, 1, z);
}
