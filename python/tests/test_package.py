"""The docstrings, the stubs, the manual and the examples."""

import doctest
import inspect
import re
import runpy
import subprocess
import sys
import threading
from pathlib import Path

import hyh
import numpy as np
import pytest

TOP = Path(__file__).parents[2]


def documented():
    yield "hyh", hyh
    for name in set(hyh.__all__) - {"__version__"}:
        item = getattr(hyh, name)
        members = vars(item) if inspect.isclass(item) else {}
        yield name, item
        yield from ((f"{name}.{key}", getattr(item, key)) for key in members if key[0] != "_")


@pytest.mark.parametrize("name, item", sorted(documented(), key=lambda pair: pair[0]))
def test_docstrings(name, item):
    assert item.__doc__
    test = doctest.DocTestParser().get_doctest(item.__doc__, {"hyh": hyh, "np": np}, name, None, 0)
    assert test.examples or "." in name
    assert doctest.DocTestRunner().run(test).failed == 0


def test_the_stubs_match_the_module(tmp_path):
    assert (Path(hyh.__file__).parent / "py.typed").exists()
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "hyh"], check=True, cwd=tmp_path)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual(page):
    """A page is one program, which checks its own results."""
    blocks = re.findall(r"^```python\n(.*?)^```", (TOP / page).read_text("utf-8"), re.M | re.S)
    assert blocks
    exec("".join(blocks), {})


@pytest.mark.parametrize("name", ["mpc", "gaussian_process"])
def test_examples(name, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", [name, str(tmp_path / "picture.png")])
    runpy.run_path(str(TOP / f"python/examples/{name}.py"), run_name="__main__")
    assert (tmp_path / "picture.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    "name",
    ["cholesky_update", "Cholesky.update", "Riccati.update", "Qp.solve", "Qp", "small first stage"],
)
def test_long_calls_release_the_gil(name):
    """Without forced switches, the other thread can run only if a call lets it."""
    eye, ones = np.eye(300), np.ones((300, 40))
    plant = (0.9 * np.eye(30), np.ones((30, 1)), np.eye(30), np.eye(1), 50)
    cholesky, riccati, qp = (
        hyh.Cholesky(eye),
        hyh.Riccati(*plant, D=np.eye(1)),
        hyh.Qp(*plant, u_max=0),
    )
    a, b, q, r = plant[:4]
    uneven = hyh.Riccati([a[:, :1], a], b, [r, q], r, D=r)
    call = {
        "cholesky_update": lambda i: hyh.cholesky_update(eye, ones, overwrite=True),
        "Cholesky.update": lambda i: cholesky.update(ones),
        "Riccati.update": lambda i: riccati.update(i),
        "Qp.solve": lambda i: qp.solve(ones[0, :30], start="cold"),
        "Qp": lambda i: hyh.Qp(*plant),
        "small first stage": lambda i: uneven.update(i),
    }[name]
    gate, has_run, interval = threading.Lock(), [], sys.getswitchinterval()
    gate.acquire()
    thread = threading.Thread(target=lambda: has_run.append(gate.acquire()))
    sys.setswitchinterval(1000)
    try:
        thread.start()
        gate.release()
        assert any(call(i) is NotImplemented or has_run for i in range(5000))
    finally:
        sys.setswitchinterval(interval)
        thread.join()
