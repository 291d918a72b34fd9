"""Draws the experiments. The figures bring their own white ground, so any theme can show them."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from .experiments import (
    CHANGES,
    HORIZON,
    NU,
    NX,
    ORDER,
    STATES_PER_INPUT,
    STEP_HORIZON,
    STEP_PENALTY,
    Results,
)
from .report import Row

# Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, SKY, GREEN, ORANGE = "#0072b2", "#56b4e9", "#009e73", "#e69f00"
RED, PURPLE, BLACK, GREY = "#d55e00", "#cc79a7", "#222222", "#555555"


class Curve(NamedTuple):
    key: str
    label: str
    colour: str
    # Marker and line, in matplotlib's letters.
    style: str


UPDATES = [
    Curve("hyh", "hyh as shipped", BLUE, "o-"),
    Curve("r = 8", "hyh, r = 8", SKY, "s-"),
    Curve("r = 4", "hyh, r = 4", SKY, "^--"),
    Curve("r = 1", "hyh, r = 1", SKY, "v:"),
    Curve("hyhound", "hyhound", ORANGE, "D-"),
    Curve("Eigen", "Eigen, column by column", PURPLE, "x-"),
    Curve("OpenBLAS", "full factorization:\nOpenBLAS dsyrk, dpotrf", BLACK, "+--"),
    Curve("BLASFEO", "full factorization:\nBLASFEO", GREEN, "*--"),
]

PANELS = {
    "Factor": [
        Curve("Schur factor", "Schur complement", RED, "s-"),
        Curve("BLASFEO factor", "Riccati, BLASFEO", GREEN, "*--"),
        Curve("Riccati factor", "Riccati, hyh", BLUE, "o-"),
    ],
    "Solve": [
        Curve("Schur solve", "Schur complement", RED, "s-"),
        Curve("BLASFEO solve", "Riccati, BLASFEO", GREEN, "*--"),
        Curve("Riccati solve", "Riccati, hyh", BLUE, "o-"),
    ],
    "Update, a quarter of the penalties changed": [
        Curve("Schur update", "Schur complement, Woodbury", RED, "s-"),
        Curve("HYH_LOW_RANK", "Riccati, HYH_LOW_RANK", SKY, "^-"),
        Curve("BLASFEO factor", "Riccati, BLASFEO refactoring", GREEN, "*--"),
        Curve("HYH_AUTO", "Riccati, HYH_AUTO", BLUE, "o-"),
    ],
}

NEWTON_STEPS = [
    Curve("all", "BLASFEO: refactor all stages, and solve", BLACK, "+--"),
    Curve("partial", "BLASFEO: refactor up to the last change, and solve", GREEN, "*--"),
    Curve("hyh", "hyh: update by HYH_AUTO, and solve", BLUE, "o-"),
]

SOLVERS = [
    Curve("hyh", "hyh", BLUE, "o"),
    Curve("DAQP", "DAQP", ORANGE, "D"),
    Curve("QPALM", "QPALM", PURPLE, "^"),
    Curve("PIQP", "PIQP", GREEN, "s"),
    Curve("OSQP", "OSQP", BLACK, "x"),
]
KINDS_OF_LOOP = {
    "constant": "Constant matrices",
    "changing": "New matrices in every sample",
    "cold": "New matrices, and no guess",
}


def new_figure(width: float, height: float) -> Figure:
    """With a margin, since on a dark page the white ground ends at the figure's edge."""
    return Figure(figsize=(width, height), layout=ConstrainedLayoutEngine(w_pad=0.12, h_pad=0.08))


def plot(axes: Axes, results: Results, curves: list[Curve], xlabel: str) -> None:
    for key, label, colour, style in curves:
        if all(key in times for times in results.values()):
            values = [times[key] for times in results.values()]
            layer = 3 if colour == BLUE else 2
            axes.plot(list(results), values, style, color=colour, label=label, ms=5, zorder=layer)
    axes.set_xlabel(xlabel)
    axes.set_ylabel("time (µs)")
    axes.grid(color="#dddddd")


def make_logarithmic(axes: Axes) -> None:
    axes.set_yscale("log")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def mark_each_size(axes: Axes, results: Results) -> None:
    axes.set_xscale("log")
    axes.set_xticks(list(results), [str(size) for size in results])
    axes.xaxis.set_minor_locator(NullLocator())


def save(figure: Figure, machine: str, file: Path) -> None:
    figure.supxlabel(machine, fontsize="medium", color=GREY)
    # Without a date and random names, a file changes only when its numbers do.
    with matplotlib.rc_context({"svg.hashsalt": "hyh"}):
        figure.savefig(file, facecolor="white", metadata={"Date": None, "Creator": None})


def update_vs_rank(results: Results, machine: str, file: Path) -> None:
    figure = new_figure(8.5, 5.2)
    axes = figure.add_subplot()
    plot(axes, results, UPDATES, "rank m of the update (columns of A)")
    make_logarithmic(axes)
    mark_each_size(axes, results)
    axes.set_title(f"Updating a Cholesky factor of order n = {ORDER}")
    figure.legend(loc="outside right center", frameon=False, labelspacing=0.9)
    save(figure, machine, file)


def riccati_vs_schur(results: Results, machine: str, file: Path) -> None:
    figure = new_figure(11.5, 5.4)
    for index, (title, curves) in enumerate(PANELS.items()):
        axes = figure.add_subplot(1, len(PANELS), index + 1)
        plot(axes, results, curves, "constraints nc (rows a stage)")
        if title.startswith("Update"):
            make_logarithmic(axes)
            axes.set_ylabel("time (µs, logarithmic)")
        else:
            axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
            axes.yaxis.set_major_locator(MaxNLocator(6, steps=(1, 2, 5, 10)))
        axes.set_xticks(range(0, max(results) + 1, 8))
        axes.set_title(title, fontsize="medium")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.18), frameon=False)
    sizes = f"N = {HORIZON}, nx = {NX}, nu = {NU}"
    figure.suptitle(f"Riccati against the Schur complement method, with {sizes}")
    save(figure, machine, file)


def newton_step(results: Results, machine: str, file: Path) -> None:
    figure = new_figure(8.5, 5.6)
    axes = figure.add_subplot()
    sizes = f"states nx, with nu = ⌊nx/{STATES_PER_INPUT}⌋ inputs and a horizon of {STEP_HORIZON}"
    plot(axes, results, NEWTON_STEPS, sizes)
    make_logarithmic(axes)
    mark_each_size(axes, results)
    axes.margins(y=0.1)
    for nx, times in results.items():
        gain = min(times["all"], times["partial"]) / times["hyh"]
        point, below = (nx, times["hyh"]), (3, -17)
        axes.annotate(f"{gain:.1f}×", point, below, textcoords="offset points", ha="center", c=BLUE)
    key = "×: the faster BLASFEO's time over hyh's"
    axes.text(0.98, 0.04, key, c=BLUE, ha="right", transform=axes.transAxes)
    axes.legend(loc="upper left", edgecolor="none", framealpha=1)
    figure.suptitle("The time of a Newton step in optimal control")
    step = (
        f"A step: {CHANGES} bounds at random stages turn on or off (penalty {STEP_PENALTY:,.0f}), "
        "and the new system is solved"
    )
    axes.set_title(step, fontsize="medium")
    save(figure, machine, file)


def closed_loops(rows: list[Row], machine: str, file: Path) -> None:
    figure = new_figure(10.5, 4.8)
    problems = list(dict.fromkeys(row["problem"] for row in rows))
    means = {(row["kind"], row["problem"], row["solver"]): row["mean, us"] for row in rows}
    panels = figure.subplots(1, len(KINDS_OF_LOOP), sharey=True, squeeze=False)[0]
    for axes, (kind, title) in zip(panels, KINDS_OF_LOOP.items()):
        for index, (solver, label, colour, marker) in enumerate(SOLVERS):
            # Side by side, so that equal times do not hide each other.
            places = [place + 0.11 * (index - len(SOLVERS) // 2) for place in range(len(problems))]
            times = [means[kind, problem, solver] for problem in problems]
            axes.plot(places, times, marker, color=colour, label=label)
        make_logarithmic(axes)
        axes.set_xticks(range(len(problems)), problems, rotation=20)
        axes.set_xticks([place - 0.5 for place in range(len(problems) + 1)], minor=True)
        axes.grid(axis="y", color="#dddddd")
        axes.grid(axis="x", which="minor", color="#bbbbbb")
        axes.set_title(title, fontsize="medium")
    panels[0].set_ylabel("mean time of a sample (µs)")
    figure.legend(handles=panels[0].lines, loc="outside right center", frameon=False)
    figure.suptitle("Model predictive control in closed loop, all solvers at one accuracy")
    save(figure, machine, file)
