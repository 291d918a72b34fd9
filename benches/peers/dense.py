"""The reports on hyh_update and the hyh_chol_* calls."""

from __future__ import annotations

import ctypes
import functools
import os
import shutil
import tempfile
from pathlib import Path
from typing import Iterator
from unittest import mock

import numpy as np

from .harness import Array, Harness, aligned, isa_of, require
from .report import Report, Row, Target
from .update import PEERS, Update

RANKS = {
    16: (1, 2, 4),
    23: (1, 3),
    32: (1, 2, 4, 8),
    37: (2, 5, 9),
    64: (1, 2, 4, 8, 16, 32),
    99: (3, 6, 12),
    128: (1, 4, 16),
    256: (1, 8, 32),
    333: (5, 41),
    512: (64,),
    1024: (1, 64),
}
GRID = [(n, m) for n, ranks in RANKS.items() for m in ranks]


def nanoseconds(times: dict[str, float]) -> Row:
    return {f"{name}, ns": value for name, value in times.items()}


def dense(harness: Harness, n: int, m: int) -> Iterator[Row]:
    update, fmas = Update(harness, n, m), ctypes.c_int()
    peak = harness.job("fma", ctypes.byref(fmas))
    times = update.race({"hyh": update.job(harness.hyh.hyh_update)}, PEERS, peak=peak)
    limit = m * n * n * times.pop("peak") / fmas.value
    yield {
        "n": n,
        "m": m,
        **nanoseconds(times),
        "x hyhound": times["hyhound"] / times["hyh"],
        "x best": min(times[peer] for peer in PEERS) / times["hyh"],
        "% of peak": 100 * limit / times["hyh"],
    }


def single(harness: Harness, n: int, m: int) -> Iterator[Row]:
    update = Update(harness, n, m, np.float32)
    times = update.race({"hyh": update.job(harness.hyh.hyh_update_f32)}, ["hyhound"])
    yield {"n": n, "m": m, **nanoseconds(times), "x hyhound": times["hyhound"] / times["hyh"]}


@functools.cache
def portable_copy(library: Path) -> ctypes.CDLL:
    """Each loaded copy of hyh chooses its instruction set once, at its first call."""
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, HYH_ISA="portable"):
        hyh = ctypes.CDLL(shutil.copy(library, folder))
        require(isa_of(hyh) == "portable", "hyh did not choose its portable kernels")
    return hyh


def portable(harness: Harness, n: int, m: int) -> Iterator[Row]:
    update = Update(harness, n, m)
    ours, plain = portable_copy(harness.library).hyh_update, harness.loops.plain_update
    times = update.race({"portable": update.job(ours), "plain C": update.job(plain)}, [])
    yield {"n": n, "m": m, **nanoseconds(times), "x plain C": times["plain C"] / times["portable"]}


def work_for(harness: Harness, n: int, m: int) -> tuple[Array, ctypes.c_size_t]:
    size = harness.hyh.hyh_chol_work_size(n, m)
    return aligned(np.zeros(size // 8 + 1)), ctypes.c_size_t(size)


def chol(harness: Harness, n: int, m: int) -> Iterator[Row]:
    hyh, blas, job = harness.hyh, harness.openblas, harness.job
    rank_one, full = Update(harness, n, 1), Update(harness, n, m)
    work, b = work_for(harness, n, m), aligned(np.arange(n) + 1)

    for uplo in "LU":
        stored = np.asarray if uplo == "L" else np.transpose
        updated, factor = aligned(stored(rank_one.lower)), aligned(stored(full.lower))
        step = (uplo, n, 1, updated, rank_one.a, rank_one.sigma.copy())
        result, x = aligned(np.zeros((n, n))), aligned(b)
        factoring, solving = (uplo, n, m, full.h, full.a, result), (uplo, n, 1, factor, b, x)
        jobs = {
            "update": job("chol_update", hyh.hyh_chol_update, *step, *work),
            "rankUpdate": rank_one.eigen(uplo),
            "factor": job("chol_factor", hyh.hyh_chol_factor, *factoring, *work),
            "dpotrf": job("openblas_factor", blas, *factoring),
            "restore": job("chol_factor", None, *factoring, *work),
            "solve": job("chol_solve", hyh.hyh_chol_solve, *solving),
            "dpotrs": job("openblas_solve", blas, *solving),
        }

        rank_one.check(jobs["update"], stored(updated))
        right_factor = stored(np.linalg.cholesky(full.h + full.a @ full.a.T))
        for names, found, right in [
            (("factor", "dpotrf"), result, right_factor),
            (("solve", "dpotrs"), x, np.linalg.solve(full.h, b)),
        ]:
            for name in names:
                jobs[name](1)
                require(np.allclose(found, right, rtol=0, atol=1e-10), f"n = {n}: wrong {name}")

        times = harness.race(jobs)
        ours, theirs = (times[name] - times["restore"] for name in ("factor", "dpotrf"))
        yield {
            "n": n,
            "m": m,
            "uplo": uplo,
            "rank 1, ns": times["update"],
            "x rankUpdate": times["rankUpdate"] / times["update"],
            "factor, ns": ours,
            "x dsyrk + dpotrf": theirs / ours,
            "solve, ns": times["solve"],
            "x dpotrs": times["dpotrs"] / times["solve"],
        }


def sliding_window(n: int) -> Array:
    """The matrix of a window on a stationary process, which stays the same as it slides."""
    return np.asarray(1 / (1 + np.abs(np.subtract.outer(np.arange(n), np.arange(n)))) ** 2)


def corners(harness: Harness, n: int, nrhs: int) -> Iterator[Row]:
    hyh, job, work = harness.hyh, harness.job, work_for(harness, n, 1)
    rng, term = np.random.default_rng(n), Update(harness, n, 1)
    h = sliding_window(n)
    lower, column, b = np.linalg.cholesky(h), aligned(h[-1]), aligned(rng.normal(size=(n, nrhs)))

    for uplo in "LU":
        stored = np.asarray if uplo == "L" else np.transpose
        factor, window, x = aligned(stored(lower)), aligned(stored(lower)), aligned(b)
        jobs = {
            "many": job("chol_solve", hyh.hyh_chol_solve, uplo, n, nrhs, factor, b, x),
            "dpotrs": job("openblas_solve", harness.openblas, uplo, n, nrhs, factor, b, x),
            "solve": job("chol_solve", hyh.hyh_chol_solve, uplo, n, 1, factor, b, x),
            "last": job("chol_replace", hyh, uplo, n, n - 1, window, column, *work),
            "first": job("chol_replace", hyh, uplo, n, 0, window, column, *work),
        }
        for letter, start in {"L": term.lower, "U": term.lower.T}.items():
            step = (letter, n, 1, aligned(start), term.a, term.sigma.copy())
            jobs[letter] = job("chol_update", hyh.hyh_chol_update, *step, *work)
        for name in ("many", "last", "first"):
            jobs[name](1)
            is_right = np.allclose(h @ x, b) and np.allclose(window, factor)
            require(is_right, f"n = {n}: wrong result of '{name}'")

        times = harness.race(jobs)
        yield {
            "n": n,
            "nrhs": nrhs,
            "uplo": uplo,
            "solve, ns": times["many"],
            "x dpotrs": times["dpotrs"] / times["many"],
            "rank 1 x 'L'": times["L"] / times[uplo],
            "last, ns": times["last"],
            "/ solve": times["last"] / times["solve"],
            "first, ns": times["first"],
            "/ update + solve": times["first"] / (times[uplo] + times["solve"]),
        }


def is_order_500(row: Row) -> bool:
    return bool(row["n"] == 500)


def is_middle_rank(row: Row) -> bool:
    return bool(6 <= row["m"] <= row["n"] / 4 and row["n"] <= 256)


def is_low_rank(row: Row) -> bool:
    return bool(8 * row["m"] <= row["n"])


def is_rank_2_to_5(row: Row) -> bool:
    return bool(2 <= row["m"] <= 5)


def is_large(row: Row) -> bool:
    return bool(row["n"] >= 200 and row["m"] >= 30)


REPORTS = [
    Report(
        "dense",
        "hyh_update against hyhound, Eigen, and fresh factorizations by BLASFEO and OpenBLAS",
        "n,m",
        GRID,
        dense,
        [
            Target("x hyhound", 1.45),
            Target("x hyhound", 2.25, mean=True),
            Target("x best", 1.3, where="ranks 2 to 5", applies=is_rank_2_to_5),
            Target("x best", 1.85, mean=True, where="ranks 2 to 5", applies=is_rank_2_to_5),
            Target("x best", 1.0, where="ranks 6 to n/4", applies=is_middle_rank),
            Target("x best", 1.4, mean=True, where="ranks 6 to n/4", applies=is_middle_rank),
            Target("x best", 1.4, where="m <= n/8", applies=is_low_rank),
            Target("x best", 1.8, mean=True, where="m <= n/8", applies=is_low_rank),
            Target("% of peak", 70, where="n >= 200 and m >= 30", applies=is_large),
        ],
    ),
    Report(
        "float",
        "hyh_update_f32 against hyhound in float",
        "n,m",
        GRID,
        single,
        [Target("x hyhound", 1.0)],
    ),
    Report(
        "portable",
        "the portable kernels against plain C loops of Algorithm 1 at -O2",
        "n,m",
        [(n, m) for n in (4, 8, 16, 23, 64, 256) for m in (1, 2, 4, 16)],
        portable,
        [Target("x plain C", 1.0)],
    ),
    Report(
        "chol",
        "hyh_chol_update at rank 1 against Eigen; _factor at rank m and _solve against OpenBLAS",
        "n,m",
        [
            *[(3, 1), (5, 2), (8, 2), (11, 3), (16, 4), (23, 5), (32, 8)],
            *[(64, 16), (99, 1), (128, 32), (256, 1), (256, 64), (701, 1), (3000, 1)],
        ],
        chol,
        [
            Target("x rankUpdate", 1.0),
            Target("x rankUpdate", 1.2, where="n >= 16", applies=lambda row: row["n"] >= 16),
            Target("x dsyrk + dpotrf", 1.5, where="n <= 128", applies=lambda row: row["n"] <= 128),
            Target(
                "x dsyrk + dpotrf", 1.0, where="n <= 1000", applies=lambda row: row["n"] <= 1000
            ),
            Target("x dsyrk + dpotrf", 0.8),
            Target("x dpotrs", 1.0),
        ],
    ),
    Report(
        "chol-corners",
        "many right-hand sides against OpenBLAS; upper storage; replacing a variable",
        "n,nrhs",
        [(8, 8), (50, 5), (500, 16), (500, 200), (1500, 50)],
        corners,
        [
            Target("x dpotrs", 0.9),
            Target("rank 1 x 'L'", 0.7, where="n = 500", applies=is_order_500),
            Target("/ solve", 1.5, where="n = 500", applies=is_order_500, ceiling=True),
            Target("/ update + solve", 1.3, where="n = 500", applies=is_order_500, ceiling=True),
        ],
        notes="'last' and 'first' delete that variable, and append one.\n",
    ),
]
