"""CSV files that a spreadsheet opens as they are meant."""

import re
from typing import Any

import pandas as pd

from extfactor.files import PathLike, write_text
from extfactor.tables.cells import FORMULA_START

_NEGATIVE = re.compile(r"-[0-9]+\.[0-9]+")


def write_csv(path: PathLike, table: pd.DataFrame) -> None:
    write_text(path, csv_text(table))


def csv_text(table: pd.DataFrame) -> str:
    """Text that would run as a formula gets an apostrophe first, which ``read_table`` removes."""
    safe = table.rename(columns=_as_text)
    for j, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(j, safe.iloc[:, j].map(_as_text))
    text = safe.to_csv(index=False, float_format="%.12g", lineterminator="\n")
    # Excel takes UTF-8 for a Windows code page unless it has a byte-order mark.
    return text if text.isascii() else "\ufeff" + text


def _as_text(cell: Any) -> Any:
    risky = isinstance(cell, str) and FORMULA_START.match(cell) and not _NEGATIVE.fullmatch(cell)
    return f"'{cell}" if risky else cell
