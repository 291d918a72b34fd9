import copy

import hyh
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose
from reference import Dense, plant, stacked

SIZES = [([3] * 7, [2] * 6), ([2, 4, 1, 3], [1, 3, 2]), ([5, 5], [1])]


@pytest.mark.parametrize("nx, nu", SIZES)
def test_penalties_costs_and_offsets(rng, nx, nu):
    matrices, x0 = plant(rng, nx, nu), rng.normal(size=nx[0])
    c, d = [rng.normal(size=(2, n)) for n in nx], [rng.normal(size=(2, m)) for m in nu]
    q, r, offset = ([rng.normal(size=n) for n in sizes] for sizes in (nx, nu, nx[1:]))
    riccati = hyh.Riccati(**matrices, C=c[:-1], D=d, Cf=c[-1])
    for sigma in [rng.uniform(0, 9, (len(nx), 2)), rng.uniform(0, 9, (len(nu), 2)), 3.0]:
        riccati.update(sigma)
        dense = Dense(x0, **matrices)
        dense.g, dense.e = stacked(r, q), stacked([x0], offset)
        for j, penalties in enumerate(sigma if np.ndim(sigma) else np.full((len(nu), 2), sigma)):
            rows = c[j] @ dense.x[j] + (d[j] @ dense.u[j] if j < len(nu) else 0)
            dense.h += rows.T * penalties @ rows
        (u, x, lam), right = riccati.solve(x0, q=q, r=r, offset=offset), dense.solve()
        assert_allclose(stacked(u, x), right.z, atol=1e-8)
        assert_allclose(stacked(lam), right.lam, atol=1e-7)

    u, x, _ = riccati.solve(x0)
    assert_allclose(
        stacked(k @ state for k, state in zip(riccati.gains(), x)), stacked(u), atol=1e-12
    )


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_long_horizon_is_the_lqr_of_an_unstable_plant(dtype):
    a, b = np.array([[1.2, 1], [0, 1.1]], dtype), np.array([[0], [1]], dtype)
    q, r = np.diag([1, 0]).astype(dtype), np.eye(1, dtype=dtype)
    riccati, p = hyh.Riccati(a, b, q, r, horizon=200), scipy.linalg.solve_discrete_are(a, b, q, r)
    gains = riccati.gains()
    assert (gains.shape, gains.dtype) == ((200, 1, 2), dtype)
    assert_allclose(riccati.cost_to_go(), p, rtol=1e-4)
    assert_allclose(gains[0], -np.linalg.solve(r + b.T @ p @ b, b.T @ p @ a), rtol=1e-4)


def test_new_matrices_and_copies(rng):
    old, new = (plant(rng, [3] * 5, [2] * 4) for _ in range(2))
    riccati = hyh.Riccati(**old)
    duplicate = copy.deepcopy(riccati)
    riccati.set_matrices(**{name: np.array(each) for name, each in new.items()})
    assert_allclose(riccati.gains(), hyh.Riccati(**new).gains(), atol=1e-12)
    duplicate.set_matrices(A=new["A"][2], stage=2)
    old["A"][2] = new["A"][2]
    assert_allclose(duplicate.gains(), hyh.Riccati(**old).gains(), atol=1e-12)
    assert repr(riccati) == "<hyh.Riccati horizon=4, nx=3, nu=2, float64>"


def test_a_failure_names_its_stage():
    one, riccati = np.eye(1), hyh.Riccati([[1]], [[1]], [[1]], [[1]], horizon=5)
    with pytest.raises(hyh.NotPositiveDefinite) as failure:
        riccati.set_matrices(R=-9 * one, stage=3)
    assert (failure.value.stage, failure.value.column) == (3, None)
    with pytest.raises(hyh.NotPositiveDefinite, match="no factorization"):
        riccati.solve([1])
    riccati.set_matrices(R=one)
    assert riccati.gains()[-1] == pytest.approx(-0.5)
    assert hyh.Riccati(one, one, -one, 4 * one, 1, indefinite=True).gains() == pytest.approx(1 / 3)


@pytest.mark.parametrize("sigma", [2.0, [2.0]])
def test_penalties_on_the_last_stage_alone(sigma):
    """u minimizes u²/2 + 3(4 + u)²/2."""
    one = np.eye(1)
    riccati = hyh.Riccati(one, one, one, one, horizon=1, Cf=one)
    riccati.update(sigma)
    assert riccati.solve([4.0])[0].item() == pytest.approx(-3, rel=1e-14)
