import copy
import json
from pathlib import Path

import hyh
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import Dense, layouts, plant, stacked

CART = dict(A=[[1, 0.1], [0, 1]], B=[[0.005], [0.1]], Q=np.diag([10.0, 1]), R=[[1]], horizon=20)


def assert_solves(solution, dense):
    right = dense.solve()
    assert solution.status == "solved"
    assert_allclose(stacked(solution.u, solution.x), right.z, atol=1e-4)
    assert solution.objective == pytest.approx(right.objective, abs=1e-4, rel=1e-6)


def dense_cart(x0, a=CART["A"]):
    matrices = [20 * [np.array(matrix, float)] for matrix in (a, CART["B"], CART["Q"], CART["R"])]
    matrices[2].append(CART["Q"])
    dense = Dense(x0, *matrices)
    dense.limit(np.vstack(dense.u), -1, 1)
    return dense


@pytest.mark.parametrize("name", ["quadcopter", "masses6", "state_bounds"])
def test_recorded_closed_loops(name):
    data = json.loads((Path(__file__).parents[2] / f"tests/problems/{name}.json").read_text())
    a, b, x = (np.array(data[key]) for key in ("A", "B", "x_init"))
    limits = {
        key: [
            (-np.inf if "min" in key else np.inf) if value is None else value for value in data[key]
        ]
        for key in ("u_min", "u_max", "x_min", "x_max")
    }
    qp, steps = hyh.Qp(a, b, data["Q"], data["R"], horizon=data["horizon"], **limits), []
    cold = copy.deepcopy(qp)
    for applied in data["u_applied"]:
        solution = qp.solve(x, data["x_ref"])
        assert_allclose(solution.u[0], applied, atol=1e-3)
        steps.append((solution.steps, cold.solve(x, data["x_ref"], start="cold").steps))
        x = a @ x + b @ applied
    shifted, afresh = np.sum(steps, axis=0)
    assert shifted < afresh


@pytest.mark.parametrize("nx, nu", [([3] * 8, [2] * 7), ([2, 4, 3, 3, 2], [2, 3, 1, 2])])
@pytest.mark.parametrize("has_d", [True, False])
def test_everything_at_once(rng, nx, nu, has_d):
    n, matrices, x0 = len(nu), plant(rng, nx, nu), rng.normal(size=nx[0])
    x_ref, q, u_ref, r, offset = (
        [rng.normal(size=k) for k in sizes] for sizes in (nx, nx, nu, nu, nx[1:])
    )
    c = [rng.normal(size=(2, k)) for k in (nx[:-1] if has_d else nx[1:])]
    d, cf = [rng.normal(size=(2, k)) for k in nu], rng.normal(size=(1, nx[-1]))
    x_max, rows_max = [rng.uniform(0, 1, k) for k in nx[1:]], rng.uniform(0, 0.5, (n, 2))
    rows = dict(
        C=c, D=d if has_d else None, rows_max=rows_max, Cf=cf, terminal_min=0.3, terminal_max=[0.3]
    )
    qp = hyh.Qp(**matrices, u_min=-0.9, u_max=0.9, x_max=x_max, **rows)
    qp.soften("x", 2.0, 5.0, side="max")
    qp.soften("rows", 0.5)
    solution = qp.solve(x0, x_ref, u_ref=u_ref, q=q, r=r, offset=offset)

    dense = Dense(x0, **matrices)
    dense.g, dense.e = stacked(r, q), stacked([x0], offset)
    dense.track(u_ref, x_ref)
    general = [
        c[j] @ dense.x[j] + d[j] @ dense.u[j] if has_d else c[j] @ dense.x[j + 1] for j in range(n)
    ]
    groups = [np.vstack(part) for part in (dense.u, dense.x[1:], general, [cf @ dense.x[-1]])]
    dense.limit(groups[0], -0.9, 0.9)
    dense.limit(groups[1], -np.inf, stacked(x_max), 2.0, 5.0)
    dense.limit(groups[2], -np.inf, rows_max.ravel(), 0.5)
    dense.limit(groups[3], 0.3, 0.3)
    assert_solves(solution, dense)

    y = stacked(solution.y_u, solution.y_x, solution.y_rows, [solution.y_terminal])
    forces = np.vstack(groups).T @ y - dense.dynamics.T @ stacked(solution.lam)
    assert_allclose(dense.h @ stacked(solution.u, solution.x) + dense.g + forces, 0, atol=1e-5)


def test_new_matrices_limits_and_references_in_each_sample(rng):
    qp, x = hyh.Qp(**CART, u_min=-1, u_max=1), np.array([2.0, 0])
    for t in range(8):
        a = CART["A"] + rng.uniform(0, 0.02, (2, 2))
        x_ref = np.outer(np.sin(0.1 * (t + np.arange(21))), [1, 0])
        qp.set_matrices(A=np.tile(a, (20, 1, 1)) if t % 2 else a)
        dense = dense_cart(x, a)
        dense.track(np.zeros((20, 1)), x_ref)
        if t >= 3:
            qp.set_limits(x_min=[-np.inf, -0.4 - t / 50])
            dense.limit(np.vstack(dense.x[1:])[1::2], -0.4 - t / 50, np.inf)
        solution = qp.solve(x, x_ref)
        assert_solves(solution, dense)
        assert_allclose(qp.solve(x, x_ref[1:], start="warm").u, solution.u, atol=1e-4)
        x = solution.x[1]


def test_the_last_weight_follows_q_unless_it_is_given():
    follows, fixed = hyh.Qp(**CART), hyh.Qp(**CART, Qf=np.eye(2))
    for qp, last in [(follows, 3 * np.eye(2)), (fixed, np.eye(2))]:
        qp.set_matrices(Q=3 * np.eye(2))
        right = hyh.Qp(**{**CART, "Q": 3 * np.eye(2)}, Qf=last)
        assert_allclose(qp.solve([1, 0]).u, right.solve([1, 0]).u, atol=1e-9)


def test_statuses():
    qp = hyh.Qp(**CART, u_min=-1, u_max=1, x_max=[np.inf, 0.5])
    infeasible = qp.solve([0, 2])
    assert infeasible.status == "infeasible"
    assert infeasible.message.startswith("the limit on state 1 in stage")
    # The measured state has no limits.
    assert qp.solve([0, 0.55]).status == "solved"
    assert (
        hyh.Qp([[0]], [[0]], [[0]], [[0]], horizon=2, u_max=1).solve([0], r=1.0).status
        == "unbounded"
    )
    assert (
        hyh.Qp([[0]], [[1]], [[0]], [[-1]], horizon=2, u_min=-1, u_max=1)
        .solve([0], r=0.1)
        .nonconvex
    )


def test_a_step_limit_and_a_tolerance_outlast_new_limits():
    qp = hyh.Qp(**CART)
    qp.set_step_limit(1)
    qp.set_tolerance(1e-10, 0)
    qp.set_limits(u_min=-1, u_max=1)
    solution = qp.solve([5, 0])
    assert solution.status == "step_limit"
    for _ in range(100):
        if solution.status == "step_limit":
            solution = qp.solve([5, 0], start="warm")
    assert_solves(solution, dense_cart([5, 0]))
    assert max(solution.primal_residual, solution.dual_residual) <= 1e-10


def test_a_guess_saves_steps():
    first, second = (hyh.Qp(**CART, u_min=-1, u_max=1) for _ in range(2))
    cold = first.solve([5, 0])
    guess = {name: getattr(cold, name) for name in ("u", "x", "y_u", "y_x", "y_rows", "y_terminal")}
    assert second.solve([5, 0], guess=guess).steps < cold.steps


def test_any_layout_and_type():
    right = hyh.Qp(**CART, u_min=-1, u_max=1).solve([2, 0], [1, 0]).u
    for a, b, x0, x_ref in zip(
        *map(layouts, ([CART["A"]] * 20, CART["B"], [2.0, 0], [[1.0, 0]] * 21))
    ):
        assert_array_equal(
            hyh.Qp(a, b, CART["Q"], CART["R"], u_min=-1, u_max=1).solve(x0, x_ref).u, right
        )
    single = hyh.Qp(*(np.array(CART[name], np.float32) for name in "ABQR"), 20, None, -1, 1)
    u = single.solve([2, 0], [1, 0]).u
    assert u.dtype == np.float32
    assert_allclose(u, right, atol=1e-2)
    assert repr(single) == "<hyh.Qp horizon=20, nx=2, nu=1, float32, 20 limited rows>"


def test_a_solution_keeps_its_values():
    qp = hyh.Qp(**CART)
    first = qp.solve([1, 0])
    u = first.u
    qp.solve([2, 0])
    assert_array_equal(copy.deepcopy(first).u, u)
    assert repr(first).startswith("<hyh.Solution solved, objective=")
