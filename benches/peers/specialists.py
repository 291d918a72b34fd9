"""The reports on the hyh_chol_* calls against peers with fixed sizes, faer, and DAQP's factor."""

from __future__ import annotations

import ctypes
import functools
import os
import subprocess
from pathlib import Path
from typing import Iterator

import numpy as np

from .dense import sliding_window, work_for
from .harness import Array, Harness, Job, aligned, require
from .report import Report, Row
from .solvers import daqp
from .update import Update

HERE = Path(__file__).parent
# Those that loops/fixed.cpp and crates/lib.rs are compiled for.
FIXED_ORDERS = [3, 4, 6, 8, 12, 16]


@functools.cache
def crates() -> ctypes.CDLL:
    """Built only for these reports, since that takes minutes."""
    cpu = "haswell" if os.getenv("HYH_ISA") == "avx2" else "native"
    target = HERE.parents[1] / "build/bench" / f"crates-{cpu}"
    build = ["cargo", "build", "--quiet", "--locked", "--release", "--target-dir", str(target)]
    environment = {**os.environ, "RUSTFLAGS": f"-Ctarget-cpu={cpu}"}
    built = subprocess.run(build, cwd=HERE / "crates", env=environment, check=False)
    require(built.returncode == 0, "faer and nalgebra did not build")
    return ctypes.CDLL(str(target / "release/libpeers.so"))


def crate_job(name: str, given: Array, result: Array) -> Job:
    function = crates()[name]
    function.restype = ctypes.c_double
    return lambda repeats: float(function(*given.shape, given.ctypes, result.ctypes, repeats))


def race_with_crate(
    harness: Harness, crate: str, update: Update, **others: Job
) -> dict[str, float]:
    """Adding AAᵀ and taking it away, and factoring H, by hyh and by that crate."""
    hyh, n, m, h, a = harness.hyh, update.n, update.m, update.h, update.a
    work, update.sigma = work_for(harness, n, m), aligned(np.ones(m))
    ours, theirs, result = aligned(update.lower), aligned(update.lower), aligned(np.zeros((n, n)))
    step = ("L", n, m, ours, a, update.sigma.copy())
    jobs = {
        "update": update.check(harness.job("chol_update", hyh.hyh_chol_update, *step, *work), ours),
        "factor": harness.job("chol_factor", hyh.hyh_chol_factor, "L", n, 0, h, a, result, *work),
        f"{crate} update": crate_job(f"{crate}_update", a, theirs),
        f"{crate} factor": crate_job(f"{crate}_factor", h, result),
    }
    updated = np.linalg.cholesky(h + a @ a.T)
    for name, found, right in [
        (f"{crate} update", theirs, updated),
        (f"{crate} factor", result, update.lower),
        ("factor", result, update.lower),
    ]:
        result[...] = 0
        jobs[name](1)
        require(np.allclose(found, right, rtol=0, atol=1e-10), f"n = {n}: wrong {name}")
    theirs[...] = update.lower
    return harness.race({**jobs, **others})


def ratios(times: dict[str, float], *peers: str) -> Row:
    row: Row = {}
    for job in "update", "factor":
        row[f"{job}, ns"] = times[job]
        row.update({f"x {peer} {job}": times[f"{peer} {job}"] / times[job] for peer in peers})
    return row


def fixed_sizes(harness: Harness, n: int) -> Iterator[Row]:
    require(n in FIXED_ORDERS, f"the peers are compiled only for n in {FIXED_ORDERS}")
    update = Update(harness, n, 1)
    eigen = {
        "Eigen update": harness.job("fixed_update", n, update.h, update.a),
        "Eigen factor": harness.job("fixed_factor", n, update.h),
    }
    times = race_with_crate(harness, "nalgebra", update, **eigen)
    yield {"n": n, **ratios(times, "Eigen", "nalgebra")}


def faer(harness: Harness, n: int, m: int) -> Iterator[Row]:
    times = race_with_crate(harness, "faer", Update(harness, n, m))
    yield {"n": n, "m": m, **ratios(times, "faer")}


def working_set(harness: Harness, n: int) -> Iterator[Row]:
    h, work, library = sliding_window(n), work_for(harness, n, 1), ctypes.CDLL(daqp.__file__)
    lower, column = np.linalg.cholesky(h), aligned(h[-1])
    # DAQP factors the Gram matrix of these rows, which is h.
    qp = [aligned(part) for part in (np.eye(n), lower.T, np.ones(n), -np.ones(n))]
    jobs = {}
    for name, leaving in ("last", n - 1), ("first", 0):
        window = aligned(lower)
        jobs[name] = harness.job(
            "chol_replace", harness.hyh, "L", n, leaving, window, column, *work
        )
        jobs[name](1)
        require(np.allclose(window, lower), f"n = {n}: wrong result of '{name}'")
        jobs[f"DAQP {name}"] = harness.job("daqp_replace", library, n, int(name == "first"), *qp)
    times, row = harness.race(jobs), Row(n=n)
    for name in "last", "first":
        row |= {f"{name}, ns": times[name], f"x DAQP {name}": times[f"DAQP {name}"] / times[name]}
    yield row


REPORTS = [
    Report(
        "fixed-sizes",
        "hyh_chol_update at rank 1 and _factor against Eigen and nalgebra with fixed sizes",
        "n",
        [(n,) for n in FIXED_ORDERS],
        fixed_sizes,
        [],
    ),
    Report(
        "faer",
        "hyh_chol_update at rank m and _factor against faer",
        "n,m",
        [(4, 1), (8, 2), (16, 1), (23, 4), (64, 8), (256, 1), (333, 41), (701, 4), (1024, 2)],
        faer,
        [],
    ),
    Report(
        "working-set",
        "hyh_chol_delete and _insert against DAQP's own",
        "n",
        [(n,) for n in (3, 5, 8, 12, 16, 23, 32, 64, 128)],
        working_set,
        [],
        notes="'last' and 'first' delete that variable, and append one. DAQP also computes the\n"
        "new column from its rows. Its factor is private, and is not checked.\n",
    ),
]
