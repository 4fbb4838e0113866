"""The raw content of a file, before anything is known about its layout."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError

Cell = str | float
MAX_CELLS = 500_000_000
GAPS = frozenset((
    "", "na", "n/a", "n.a.", "nan", "null", "none", "nat", "<na>", "-", "--", "---", "–", "—", ".",
    "#n/a", "#nv", "#div/0!", "#value!", "#wert!", "#ref!", "#num!", "#name?", "#null!",
))  # fmt: skip
# A spreadsheet runs text that starts like this as a formula, unless an apostrophe comes first.
FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
SUMMARY = re.compile(
    r"((grand|sub) ?)?(totals?|sum|summe|gesamt(summe)?|insgesamt|mean|average|mittel(wert)?|"
    r"median|min(imum)?|max(imum)?|count):?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank, with stripped text, and the line on which each starts."""

    rows: list[list[Cell]]
    lines: list[int]
    delimiter: str | None = None

    def columns(
        self, kept: list[int], width: int, span: tuple[int, float]
    ) -> tuple[list[Any], Any]:
        """The cells of the ``kept`` rows by column, and their lines, which lie in ``span``."""
        columns = list(zip_longest(*(self.rows[i] for i in kept), fillvalue=""))[:width]
        columns += [("",) * len(kept)] * (width - len(columns))
        return columns, [self.lines[i] for i in kept]


@dataclass(frozen=True, eq=False)
class Columns:
    """Named columns: cells, or arrays of numbers or dates from a format that has types."""

    file: str
    names: list[str]
    cells: list[Sequence[Cell] | np.ndarray]
    lines: Sequence[int]
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    coordinates: dict[str, list[float]] | None = None
    value: str | None = None  # the variable that the format has picked already
    table: pd.DataFrame | None = None  # in place of cells: a grid's, which are all variables
    grid: str | None = None

    def place(self, row: int, column: int) -> str:
        unit = "line" if self.delimiter else "row"
        return f'{self.file}, {unit} {self.lines[row]}, column "{self.names[column]}"'

    def error(self, row: int, column: int, problem: str) -> InputError:
        value = shorten(as_text(self.cells[column][row]))
        return InputError(f'{self.place(row, column)}: "{value}" {problem}')


def is_gap(cell: Cell) -> bool:
    return cell.lower() in GAPS if isinstance(cell, str) else cell != cell


def spread(cells: Sequence[Cell], most: int) -> Sequence[Cell]:
    """Some cells from all over."""
    return cells[:: len(cells) // most + 1]


def distinct(cells: Any) -> tuple[list[Any], np.ndarray]:
    """The distinct cells in order of appearance, and each row's place among them."""
    if hasattr(cells, "distinct"):
        return cells.distinct()
    places, found = pd.factorize(np.array(cells, dtype=object), use_na_sentinel=False)
    return found.tolist(), places


def listed(items: Any) -> list[Any]:
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def as_name(cell: Cell) -> str:
    """A header cell on one line, without the apostrophe that keeps it from being a formula."""
    name = re.sub(r"\s*[\r\n]\s*", " ", as_text(cell).strip())
    return name[1:] if name.startswith("'") and FORMULA_START.match(name) else name


def shorten(text: str, most: int = 40) -> str:
    printable = "".join(c if c.isprintable() else " " for c in text[:most])
    return printable + ("…" if len(text) > most else "")
