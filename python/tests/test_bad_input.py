"""Bad input raises an error that names it, and changes nothing. Nothing panics."""

import copy
import itertools
import re
import threading

import hyh
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import definite

PLANT = dict(A=np.eye(3), B=np.ones((3, 2)), Q=np.eye(3), R=np.eye(2), horizon=4, C=np.ones((1, 3)))
SKEW = np.array([[1, 1e-5, 0], [0, 1, 0], [0, 0, 1]])


def objects():
    return hyh.Cholesky(np.eye(3)), hyh.Riccati(**PLANT), hyh.Qp(**PLANT, u_min=-1, u_max=1)


def results(c, r, qp):
    return np.concatenate([c.L, r.solve([1, 2, 3])[1], qp.solve([9, 2, 3], start="cold").x])


REFUSALS = {
    "L has the shape (3, 2), but must have (3, 3)": lambda c, r, qp: hyh.cholesky_update(
        np.ones((3, 2)), [1] * 3
    ),
    "A has the shape (2, 4), but must have (3, 4)": lambda c, r, qp: c.update(np.ones((2, 4))),
    "sigma has the shape (2,), but must have () or (1,)": lambda c, r, qp: c.update(
        [1, 2, 3], [1, 2]
    ),
    "sigma[0] is not finite": lambda c, r, qp: c.update([1, 2, 3], np.inf),
    "h has the shape (3,), but must have (4,)": lambda c, r, qp: c.insert(0, [1, 2, 3]),
    "j is 4": lambda c, r, qp: c.insert(4, [1, 0, 0, 9]),
    "indices is 3": lambda c, r, qp: c.delete([0, 3]),
    "indices names a variable twice": lambda c, r, qp: c.delete([2, -1]),
    "b has the shape (2,), but must have (3,)": lambda c, r, qp: c.solve([1, 2]),
    "b is not an array": lambda c, r, qp: c.solve([1, [2], 3]),
    "H is not symmetric": lambda c, r, qp: hyh.Cholesky(SKEW),
    "Q is not symmetric": lambda c, r, qp: qp.set_matrices(A=2 * np.eye(3), Q=SKEW),
    "A has the shape (3, 2), but must have (3, 3)": lambda c, r, qp: hyh.Qp(
        **{**PLANT, "A": np.ones((3, 2))}
    ),
    "R has the shape (3, 3), but must have (2, 2)": lambda c, r, qp: r.set_matrices(
        A=2 * np.eye(3), R=np.eye(3)
    ),
    "B has the shape (5, 3, 2), but must have (4, 3, 2)": lambda c, r, qp: qp.set_matrices(
        B=np.ones((5, 3, 2))
    ),
    "R has the shape (), but must have (2, 2)": lambda c, r, qp: qp.set_matrices(R=0.1),
    "B has the shape (3,), but must have (3, 1)": lambda c, r, qp: hyh.Qp(
        **{**PLANT, "B": [1, 2, 3], "R": [[1]]}
    ),
    "A[1] is None": lambda c, r, qp: qp.set_matrices(A=[np.eye(3), None] * 2),
    "Q[1] is not symmetric": lambda c, r, qp: r.set_matrices(Q=[np.eye(3), SKEW] * 2),
    "H is not symmetric: its entries [2, 1]": lambda c, r, qp: hyh.Cholesky(
        np.float32([[1e6, 0, 0], [0, 0.1, 0.09], [0, 0, 0.1]])
    ),
    "D is given, but the problem was made without": lambda c, r, qp: qp.set_matrices(
        D=[[1, 1]], stage=1
    ),
    "sigma is given, but the problem has no C": lambda c, r, qp: hyh.Riccati(
        **{**PLANT, "C": None}
    ).update(5),
    "L holds a NaN": lambda c, r, qp: hyh.Cholesky.from_factor([[1, 0], [np.nan, 1]]),
    "B holds a NaN": lambda c, r, qp: qp.set_matrices(B=np.full((3, 2), np.nan)),
    "stage 4 has no A": lambda c, r, qp: qp.set_matrices(A=np.eye(3), stage=4),
    "horizon is 0": lambda c, r, qp: hyh.Qp(**{**PLANT, "horizon": 0}),
    "sigma holds a negative": lambda c, r, qp: r.set_matrices(A=2 * np.eye(3), sigma=-1),
    "x0 has the shape (3, 1), but must have (3,)": lambda c, r, qp: qp.solve(np.ones((3, 1))),
    "x0 holds a NaN": lambda c, r, qp: r.solve([1, np.nan, 0]),
    "x_ref has the shape (3, 3), but must have (), (3,) or (5, 3)": lambda c, r, qp: qp.solve(
        [0] * 3, np.eye(3)
    ),
    "u_min and u_max leave no room at [0, 1]": lambda c, r, qp: qp.set_limits(
        x_max=0, u_min=[0, 2]
    ),
    "terminal_max is given, but the problem has no Cf": lambda c, r, qp: qp.set_limits(
        terminal_max=1
    ),
    "quadratic holds a negative": lambda c, r, qp: qp.soften("u", 0, -1),
    "absolute is negative": lambda c, r, qp: qp.set_tolerance(-1, 0),
    'start is "hot"': lambda c, r, qp: qp.solve([0] * 3, start="hot"),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals(message):
    given = objects()
    with pytest.raises(ValueError, match=re.escape(message)):
        REFUSALS[message](*given)
    assert_array_equal(results(*given), results(*objects()))


def test_other_types_and_sizes():
    for value in [[1j, 0, 0], ["1", "2", "3"], None]:
        with pytest.raises(TypeError, match="b must hold real numbers"):
            hyh.Cholesky(np.eye(3)).solve(value)
    for indices in [[True, False], 1.0]:
        with pytest.raises(TypeError, match="indices must hold integers"):
            hyh.Cholesky(np.eye(3)).delete(indices)
    with pytest.raises(MemoryError):
        hyh.Qp(**{**PLANT, "horizon": 2**60})


def test_a_weight_that_is_symmetric_but_for_rounding(rng):
    assert (
        hyh.Qp(**{**PLANT, "Q": np.linalg.inv(definite(rng, 3))}).solve([1, 2, 3]).status
        == "solved"
    )


@pytest.mark.parametrize("order", "CF")
def test_no_view_of_a_factor_updates_it_in_place(order):
    factor = np.array([[3.0, 0], [1, 12]], order=order)
    unrelated = np.lib.stride_tricks.as_strided(factor, (2,), (8,))
    for view in [factor[:, 0], factor[1], factor[::-1, 0], unrelated]:
        with pytest.raises(ValueError, match="shares no memory with A"):
            hyh.cholesky_update(factor, view, overwrite=True)
    assert factor.tolist() == [[3, 0], [1, 12]]


def test_any_argument_of_any_shape():
    """A panic would raise a BaseException, and fail."""
    shapes = [shape for d in range(4) for shape in itertools.product([0, 1, 3, 4], repeat=d)]
    values = [
        *map(np.ones, shapes),
        [],
        [[]],
        [None] * 4,
        [np.eye(3), None] * 2,
        [np.ones(3)] * 4,
        1e300,
        -1,
        "u",
    ]
    matrices, limits = "A B Q R Qf S C D Cf".split(), "u_min x_max rows_min terminal_max".split()
    c, r, qp = objects()
    calls = [
        (lambda **k: hyh.Qp(**{**PLANT, **k}).solve([1] * 3).y_rows, matrices + limits),
        (lambda **k: hyh.Riccati(**{**PLANT, **k}).gains(), matrices),
        (lambda **k: copy.copy(qp).set_matrices(**k), matrices),
        (lambda **k: copy.copy(qp).set_limits(**k), limits),
        (lambda **k: qp.solve(**{"x0": [1] * 3, **k}), "x0 x_ref u_ref q r offset".split()),
        (lambda **k: copy.copy(r).update(**k), ["sigma"]),
        (
            lambda **k: hyh.cholesky_update(**{"L": np.eye(3), "A": [1] * 3, **k}),
            ["L", "A", "sigma"],
        ),
        (lambda L: hyh.cholesky_update(L, np.ones(np.shape(L)[:1]), overwrite=True), ["L"]),
        (lambda H: hyh.cholesky_semidefinite(H), ["H"]),
        (lambda b: c.solve(b), ["b"]),
        (lambda indices: copy.copy(c).delete(indices), ["indices"]),
    ]
    accepted = 0
    for call, names in calls:
        for name, value in itertools.product(names, values):
            try:
                call(**{name: copy.deepcopy(value)})
                accepted += 1
            except (ValueError, TypeError):
                pass
    assert 0 < accepted < 500


def test_problems_without_inputs_or_states():
    none, one = np.zeros((0, 0)), np.eye(1)
    assert hyh.Qp(2 * one, np.zeros((1, 0)), one, none, 2).solve([1]).x.tolist() == [[1], [2], [4]]
    assert_allclose(hyh.Qp(none, np.zeros((0, 1)), none, one, 2, u_min=3).solve([]).u, 3, atol=1e-5)
    assert hyh.Riccati(none, none, none, none, 2).gains().shape == (2, 0, 0)


def test_threads_take_turns_at_one_object():
    cholesky, qp = hyh.Cholesky(np.eye(150)), hyh.Qp(**{**PLANT, "horizon": 300}, u_min=-1, u_max=1)
    right, found = qp.solve([9, 2, 3]).u, []

    def work():
        for _ in range(50):
            cholesky.update(np.ones((150, 3)))
            found.append(qp.solve([9, 2, 3], start="cold").u)

    threads = [threading.Thread(target=work) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert_allclose(cholesky.L @ cholesky.L.T, np.eye(150) + 600, atol=1e-8)
    assert_allclose(found, 200 * [right], atol=1e-4)
