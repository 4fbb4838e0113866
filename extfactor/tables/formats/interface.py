"""What a format provides, and what several formats need to do so."""

import datetime
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError
from extfactor.tables.cells import Cell, Columns, Grid, shorten


@dataclass(frozen=True)
class File:
    """A path, the options of ``read_table`` that a format may need, and the first four bytes."""

    path: Path
    sheet: str | None
    encoding: str | None
    delimiter: str | None
    value: str | None
    start: bytes = b""


@dataclass(frozen=True)
class Format:
    """``read`` gives a grid in which the table must yet be found, or columns that have names."""

    matches: Callable[[File], bool]
    read: Callable[[File], Grid | Columns]
    takes_sheet: bool = False


@contextmanager
def damage_reported(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # Each library has errors of its own for a damaged file.
        raise InputError(
            f"{path.name} cannot be read as {kind} ({shorten(str(error), 80)}). Save it again."
        ) from None


def optional_library(path: Path, extra: str, *modules: str) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            return [import_module(module) for module in modules][-1]
    except ImportError:
        raise InputError(
            f'{path.name} needs the extra "{extra}". Install extfactor[{extra}], which is '
            f"pip install {' '.join(modules)}"
        ) from None


def columns_of_frame(frame: pd.DataFrame, file: str) -> Columns:
    if isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis(frame.index.name or "time").reset_index()
    cells: list[Any] = []
    for _, column in frame.items():
        if column.dtype.kind in "fiu":
            cells.append(column.to_numpy(dtype=np.float64, na_value=np.nan))
        elif column.dtype.kind == "M":
            cells.append(column.dt.tz_localize(None).to_numpy())
        else:
            cells.append(list(map(as_cell, column)))
    names = [str(name).strip() for name in frame.columns]
    return Columns(file, names, cells, range(1, len(frame) + 1))


def as_cell(value: Any) -> Cell:
    if isinstance(value, Number) and not isinstance(value, bool | complex):
        return float(value)  # type: ignore[arg-type]
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    return value.isoformat() if isinstance(value, datetime.date) else str(value).strip()
