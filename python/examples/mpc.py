"""A cart follows a reference that it knows ahead, within limits on its force and its speed.

python mpc.py [PICTURE] shows the closed loop, or saves it in that file.
"""

import sys
import time

import hyh
import matplotlib.pyplot as plt
import numpy as np

DT, HORIZON, SAMPLES = 0.1, 30, 200
MAX_FORCE, MAX_SPEED = 1.0, 0.8

A, B = np.array([[1, DT], [0, 1]]), np.array([[DT**2 / 2], [DT]])
Q, R = np.diag([10.0, 1.0]), np.eye(1)
lqr_weight = hyh.Riccati(A, B, Q, R, horizon=500).cost_to_go()

max_state = np.array([np.inf, MAX_SPEED])
qp = hyh.Qp(A, B, Q, R, HORIZON, lqr_weight, -MAX_FORCE, MAX_FORCE, -max_state, max_state)
# A push can make the cart too fast, and the controller must still have a plan then.
qp.soften("x", linear=1000.0)

times = DT * np.arange(SAMPLES + HORIZON)
reference = np.outer(np.select([times < 3, times < 11], [0.0, 3.0], 0.5), [1, 0])
states, forces, microseconds = np.zeros((SAMPLES + 1, 2)), np.zeros(SAMPLES), np.zeros(SAMPLES)
for t in range(SAMPLES):
    start = time.perf_counter()
    solution = qp.solve(states[t], reference[t : t + HORIZON + 1])
    microseconds[t] = 1e6 * (time.perf_counter() - start)
    assert solution.status == "solved", solution.message
    forces[t] = solution.u[0, 0]
    push = -0.4 if t == 112 else 0.0
    states[t + 1] = A @ states[t] + B @ solution.u[0] + [0, push]

assert np.abs(forces).max() <= MAX_FORCE + 1e-5
assert np.allclose(states[-1], reference[-1], atol=1e-2)

figure, axes = plt.subplots(4, sharex=True, figsize=(7, 6), layout="constrained")
shown = times[:SAMPLES]
axes[0].plot(shown, states[:-1, 0], label="cart")
axes[0].step(shown, reference[:SAMPLES, 0], ":", color="gray", where="post", label="reference")
axes[0].legend(frameon=False)
axes[1].plot(shown, states[:-1, 1])
axes[1].annotate(
    "a push", (times[113], states[113, 1]), (13.5, -1.15), arrowprops={"arrowstyle": "->"}
)
axes[2].step(shown, forces, where="post")
for axis, limit in [(axes[1], MAX_SPEED), (axes[2], MAX_FORCE)]:
    axis.hlines([-limit, limit], 0, shown[-1], "tab:red", "dashed", linewidth=1)
axes[3].semilogy(shown, microseconds, ".", markersize=4)
for axis, label in zip(axes, ["position, m", "speed, m/s", "force, N", "solve, µs"]):
    axis.set_ylabel(label)
axes[3].set_xlabel("time, s")
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1])
else:
    plt.show()
