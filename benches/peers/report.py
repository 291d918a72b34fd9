"""What a report is, and how its table and targets are printed."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import geometric_mean
from typing import Any, Callable, Iterator, Sequence

from .harness import Harness

# A row of a table: a value under each heading, or None where there is none.
Row = dict[str, Any]


@dataclass(frozen=True)
class Target:
    """A floor, or a ceiling, for a summary of one column, in the rows to which it applies."""

    column: str
    bound: float
    mean: bool = False
    where: str = ""
    applies: Callable[[Row], bool] = lambda row: True
    ceiling: bool = False

    def print_verdict(self, rows: Sequence[Row]) -> bool:
        values = [row[self.column] for row in rows if self.applies(row)]
        if not values:
            return True
        worst, side = (max, "most") if self.ceiling else (min, "least")
        value = geometric_mean(values) if self.mean else worst(values)
        met = bool(value <= self.bound if self.ceiling else value >= self.bound)
        what = ", ".join(filter(None, [self.column, self.where]))
        summary = "in the geometric mean" if self.mean else "at worst"
        verdict = "met" if met else "SHORT"
        print(f"{verdict:>5}  {what}: {value:.2f} {summary} (target: at {side} {self.bound})")
        return met


@dataclass(frozen=True)
class Report:
    name: str
    about: str
    # The names of the numbers in a size, such as "n,m"; or "FILE".
    shape: str
    sizes: Sequence[tuple[Any, ...]]
    # Takes the harness and the entries of a size.
    measure: Callable[..., Iterator[Row]]
    targets: Sequence[Target]
    # Printed under the table.
    notes: str = ""

    def parse_size(self, text: str) -> tuple[Any, ...]:
        if self.shape == "FILE":
            return (text,)
        parts = text.split(",")
        if len(parts) != len(self.shape.split(",")) or not all(map(is_positive, parts)):
            raise ValueError(
                f"'{text}' is no size for {self.name}, which takes {self.shape}, all positive"
            )
        return tuple(map(int, parts))

    def rows(self, harness: Harness, sizes: Sequence[tuple[Any, ...]]) -> list[Row]:
        """Prints each as soon as it is measured."""
        rows: list[Row] = []
        for size in sizes:
            for row in self.measure(harness, *size):
                print_row(row, with_headings=not rows)
                rows.append(row)
        return rows

    def run(self, harness: Harness, sizes: Sequence[tuple[Any, ...]]) -> bool:
        """Returns whether all targets are met."""
        print(f"{self.name}, on {harness.isa}: {self.about}")
        rows = self.rows(harness, sizes or self.sizes)
        print(self.notes, end="")
        verdicts = [target.print_verdict(rows) for target in self.targets]
        return all(verdicts)


def is_positive(text: str) -> bool:
    return text.isdecimal() and int(text) > 0


def print_row(row: Row, with_headings: bool) -> None:
    """Only a heading that ends in ", ns" gets no decimals."""
    headings, cells = [], []
    for heading, value in row.items():
        width = max(len(heading), {int: 4, str: 12}.get(type(value), 10))
        decimals = 0 if heading.endswith(", ns") else 2
        text = f"{value:.{decimals}f}" if isinstance(value, float) else str(value)
        headings.append(heading.rjust(width))
        cells.append(("-" if value is None else text).rjust(width))
    if with_headings:
        print(*headings, sep="  ")
    print(*cells, sep="  ", flush=True)
