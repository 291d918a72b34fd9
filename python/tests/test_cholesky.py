import copy
import pickle
from pathlib import Path

import hyh
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal
from reference import definite, layouts


def assert_close(found, right):
    assert_allclose(
        found, right, rtol=0, atol=200 * np.finfo(found.dtype).eps * np.abs(right).max(initial=1)
    )


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("lower", [True, False])
@pytest.mark.parametrize("n, m", [(0, 2), (1, 1), (3, 0), (5, 1), (19, 4), (70, 9)])
def test_update_in_every_layout(rng, n, m, lower, dtype):
    h, a, sigma = definite(rng, n), rng.normal(size=(n, m)) / (n + 1), rng.uniform(-0.5, 2, m)
    orient = np.asarray if lower else np.transpose
    factor = orient(np.linalg.cholesky(h) + np.triu(np.full((n, n), np.nan), 1)).astype(dtype)
    right = orient(np.linalg.cholesky(h + a * sigma @ a.T))
    for given, columns in zip(layouts(factor), reversed(layouts(a))):
        found = hyh.cholesky_update(given, columns, sigma, lower=lower)
        assert found.dtype == dtype
        assert_close(found, right)
        assert_array_equal(given, factor)
        assert_array_equal(columns, a)


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("lower", [True, False])
def test_overwrite_works_in_a_corner_of_an_array(rng, order, lower):
    h, whole = definite(rng, 9), np.array(rng.normal(size=(10, 10)), order=order)
    factor, a = whole[:9, :9], whole[:9, 9]
    factor[...] = scipy.linalg.cholesky(h, lower=lower)
    right = whole.copy()
    right[:9, :9] = scipy.linalg.cholesky(h + np.outer(a, a), lower=lower)
    assert hyh.cholesky_update(factor, a, lower=lower, overwrite=True) is factor
    assert_close(whole, right)


def test_overwrite_never_copies():
    factor = np.eye(3)
    overlapping = np.lib.stride_tricks.as_strided(np.ones(9), (3, 3), (8, 8))
    for refused in [factor.tolist(), factor.astype(int), overlapping, *layouts(factor)[2:]]:
        with pytest.raises(ValueError, match="overwrite=True needs an L"):
            hyh.cholesky_update(refused, np.ones(3), overwrite=True)
    with pytest.raises(ValueError, match="shares no memory with A"):
        hyh.cholesky_update(factor, factor[0], overwrite=True)
    assert_array_equal(factor, np.eye(3))


def test_a_failure_names_its_column_and_changes_nothing():
    factor, cholesky = np.diag([5.0, 1.0]), hyh.Cholesky.from_factor([[5, 0], [0, 1]])
    for call in [
        lambda: hyh.cholesky_update(factor, [3, 1], -1, overwrite=True),
        lambda: cholesky.update([3, 1], -1),
        lambda: cholesky.update([1, np.nan]),
        lambda: cholesky.insert(1, [5, 1, 0]),
        lambda: hyh.cholesky_semidefinite([[1, 2], [2, 1]]),
    ]:
        with pytest.raises(np.linalg.LinAlgError) as failure:
            call()
        error = pickle.loads(pickle.dumps(failure.value))
        assert (type(error), error.column, error.stage) == (hyh.NotPositiveDefinite, 1, None)
        assert_array_equal([factor, cholesky.L], 2 * [np.diag([5, 1])])


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_factor_follows_its_matrix_as_it_grows(rng, dtype):
    h, kept, cholesky = definite(rng, 60), [], hyh.Cholesky(np.zeros((0, 0), dtype))
    for variable in range(60):
        j = rng.integers(len(kept) + 1)
        kept.insert(j, variable)
        cholesky.insert(j, h[kept, variable])
        if variable % 9 == 8:
            leaving = rng.permutation(len(kept))[: variable // 9]
            kept = np.delete(kept, leaving).tolist()
            cholesky.delete(leaving)
            a = np.zeros((60, variable // 4))
            a[kept] = rng.normal(size=a[kept].shape) / 9
            cholesky.update(a[kept], 0.5)
            h += 0.5 * a @ a.T
    cholesky.delete(-1)
    h = h[np.ix_(kept[:-1], kept[:-1])]
    lower, b = np.linalg.cholesky(h), rng.normal(size=(len(h), 5))
    assert_close(cholesky.L, lower)
    assert cholesky.logdet() == pytest.approx(
        np.linalg.slogdet(h)[1], rel=100 * float(np.finfo(dtype).eps)
    )
    assert repr(cholesky) == f"<hyh.Cholesky of order {len(h)}, {np.dtype(dtype)}>"
    for given in [*layouts(b), *layouts(b[:, 0]), b[:, :1], b.tolist()]:
        assert_close(cholesky.solve(given), np.linalg.solve(h, given))
        for trans, triangle in [(False, lower), (True, lower.T)]:
            assert_close(cholesky.solve_triangular(given, trans), np.linalg.solve(triangle, given))
    assert cholesky.solve(b[:, :0]).shape == (len(h), 0)


def test_a_singular_covariance(rng):
    root = rng.normal(size=(12, 5))
    factor, rank = hyh.cholesky_semidefinite(root @ root.T)
    assert rank == 5
    assert_close(np.tril(factor) @ factor.T, root @ root.T)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_copies_are_independent(rng, dtype):
    cholesky = hyh.Cholesky(definite(rng, 7).astype(dtype))
    before = cholesky.L
    for duplicate in [
        copy.copy(cholesky),
        copy.deepcopy(cholesky),
        pickle.loads(pickle.dumps(cholesky)),
    ]:
        assert_array_equal(duplicate.L, before, strict=True)
        duplicate.update(np.ones(7))
        assert_array_equal(cholesky.L, before)


def test_a_pickle_of_version_1_opens():
    stored = (Path(__file__).parent / "cholesky_1.pickle").read_bytes()
    double, single = pickle.loads(stored)
    right = np.array([[2.0, 0, 0], [0.1, -4, 0], [1, 3, 5]])
    assert_array_equal(double.L, right, strict=True)
    assert_array_equal(single.L, right.astype(np.float32), strict=True)
    load, (version, dtype, order, data) = double.__reduce__()
    with pytest.raises(ValueError, match="needs a newer hyh"):
        load(version + 1, dtype, order, data)
    with pytest.raises(ValueError, match="has 5 entries"):
        load(version, dtype, order, data[:-8])


@pytest.mark.parametrize("order", "CF")
def test_from_an_upper_factor(order):
    upper = np.array([[2.0, 1], [np.nan, 4]], order=order)
    assert hyh.Cholesky.from_factor(upper, lower=False).L.tolist() == [[2, 0], [1, 4]]
