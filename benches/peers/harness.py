"""Loads the libraries, and races jobs against each other."""

from __future__ import annotations

import ctypes
import importlib
import math
import os
import sysconfig
import time
from pathlib import Path
from typing import Any, Callable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array = NDArray[Any]
# Runs something that many times, and gives the seconds that it took.
Job = Callable[[int], float]

CACHE_LINE = 64
# As CMake builds it for users.
LIBRARY = Path(__file__).parents[2] / "build/hyh/lib/libhyh.so"


def aligned(values: ArrayLike, real: DTypeLike = np.float64) -> Array:
    """A column-major copy that starts on a cache line."""
    values = np.asarray(values, real)
    store = np.empty(values.nbytes + CACHE_LINE, np.uint8)
    start = -store.ctypes.data % CACHE_LINE
    copy = store[start : start + values.nbytes].view(real).reshape(values.shape, order="F")
    copy[...] = values
    return copy


def require(holds: object, complaint: str) -> None:
    """Nothing is timed whose result is wrong."""
    if not holds:
        raise RuntimeError(complaint)


def timed(function: Callable[..., object], *args: object) -> float:
    """Seconds, for what only Python can call."""
    start = time.perf_counter()
    function(*args)
    return time.perf_counter() - start


def isa_of(hyh: ctypes.CDLL) -> str:
    hyh.hyh_isa.restype = ctypes.c_char_p
    return str(hyh.hyh_isa().decode())


class Harness:
    def __init__(self, library: Path, loops: Path, seconds: float, batch: float = 5e-4) -> None:
        """A race lasts `seconds`, and a job's turn in it `batch` seconds."""
        self.library, self.seconds, self.batch = library, seconds, batch
        self.hyh, self.loops = ctypes.CDLL(str(library.resolve())), ctypes.CDLL(str(loops))
        self.hyh.hyh_riccati_size.restype = ctypes.c_size_t
        self.hyh.hyh_chol_work_size.restype = ctypes.c_size_t
        self.loops.seconds.restype = ctypes.c_double
        self.isa = isa_of(self.hyh)
        self.alive: list[object] = []

        wide = "avx512f" in Path("/proc/cpuinfo").read_text() and os.getenv("HYH_ISA") != "avx2"
        self.isas = isas = ["avx2", "avx512"] if wide else ["avx2"]
        site = Path(sysconfig.get_path("platlib"))
        self.openblas = ctypes.CDLL(str(site / "scipy_openblas32/lib/libscipy_openblas.so"))
        self.blasfeos = [
            ctypes.CDLL(str(next(site.glob(f"piqp/piqp_python_{isa}.*")))) for isa in isas
        ]
        self.hyhounds = [importlib.import_module(f"hyhound._hyhound_{isa}") for isa in isas]

    def call(self, name: str, *args: object) -> ctypes.c_void_p:
        """Calls into loops/. Arrays go as pointers, and are kept until the next race ends."""

        def convert(arg: object) -> object:
            if isinstance(arg, np.ndarray):
                return ctypes.c_void_p(arg.ctypes.data)
            if isinstance(arg, ctypes.CDLL):
                return ctypes.c_void_p(arg._handle)
            return ord(arg) if isinstance(arg, str) else arg

        self.alive += args
        function = self.loops[name]
        function.restype = ctypes.c_void_p
        return ctypes.c_void_p(function(*map(convert, args)))

    def job(self, name: str, *args: object) -> Job:
        handle = self.call(f"{name}_job", *args)
        return lambda repeats: float(self.loops.seconds(handle, repeats))

    def rounds(self, warm_up: int = 0) -> Iterator[bool]:
        """Whether each round of a race counts. Those that do fill its time, and are at least 3."""
        yield from [False] * warm_up
        end = time.monotonic() + self.seconds
        yield from [True] * 3
        while time.monotonic() < end:
            yield True

    def race(self, entrants: Mapping[str, Job | Sequence[Job]]) -> dict[str, float]:
        """Nanoseconds a run: the best of many interleaved batches.

        An entrant with several jobs, such as a peer's builds, counts at its fastest.
        """
        field = [
            (name, job)
            for name, jobs in entrants.items()
            for job in ([jobs] if callable(jobs) else jobs)
        ]
        # Each job's best seconds a run so far size its next batch, so a cold or disturbed call
        # does not leave it with short ones.
        paces = [math.inf] * len(field)
        best = dict.fromkeys(entrants, math.inf)
        for counts in self.rounds(warm_up=2):
            for index, (name, job) in enumerate(field):
                # Whole pairs, since many jobs undo one run with the next.
                repeats = 2 * max(1, round(self.batch / (2 * paces[index])))
                pace = job(repeats) / repeats
                paces[index] = min(paces[index], pace)
                if counts:
                    best[name] = min(best[name], 1e9 * pace)
        self.alive.clear()
        return best
