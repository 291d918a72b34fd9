"""A Gaussian process on a sliding window, whose factor loses and gains one sample in each step.

python gaussian_process.py [PICTURE] shows three of its predictions, or saves them in that file.
"""

import sys

import hyh
import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

WINDOW, NOISE, LENGTH = 60, 0.15, 0.8


def kernel(s: NDArray[np.float64], t: NDArray[np.float64]) -> NDArray[np.float64]:
    distances: NDArray[np.float64] = np.subtract.outer(s, t) / LENGTH
    return np.exp(-distances * distances / 2)


def signal(t: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.sin(t) + 0.4 * np.sin(2.3 * t)


random = np.random.default_rng(0)
times, grid = np.sort(random.uniform(0, 30, 300)), np.linspace(0, 30, 600)
values = signal(times) + NOISE * random.normal(size=len(times))

figure, axes = plt.subplots(3, sharex=True, sharey=True, figsize=(7, 6), layout="constrained")
drawn = dict(zip([80, 180, 280], axes))
factor = hyh.Cholesky(np.zeros((0, 0)))
for newest in range(len(times)):
    if factor.order == WINDOW:
        factor.delete(0)
    window = slice(newest - factor.order, newest + 1)
    column = kernel(times[window], times[newest : newest + 1])[:, 0]
    column[-1] += NOISE**2
    factor.insert(-1, column)

    if newest in drawn:
        whitened = factor.solve_triangular(kernel(times[window], grid))
        mean = whitened.T @ factor.solve_triangular(values[window])
        spread = 2 * np.sqrt(1 - np.sum(whitened**2, axis=0))
        axis = drawn[newest]
        axis.plot(grid, signal(grid), ":", color="gray", label="signal")
        axis.plot(times[window], values[window], "k.", markersize=3, label="window")
        axis.plot(grid, mean, label="mean")
        axis.fill_between(grid, mean - spread, mean + spread, alpha=0.2, label="±2 deviations")
        axis.set_ylabel(f"after {newest + 1} samples")

covariance = kernel(times[window], times[window]) + NOISE**2 * np.eye(WINDOW)
assert np.allclose(factor.L, np.linalg.cholesky(covariance))

figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
axes[-1].set_xlabel("time")
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1])
else:
    plt.show()
