"""R's data files, whose library is optional."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError, quoted, suggestion, warn
from extfactor.tables.cells import Columns
from extfactor.tables.formats import interface
from extfactor.tables.formats.in_memory import as_frame

_ENDINGS = (".rds", ".rda", ".rdata")


def _read(file: interface.File) -> Columns:
    with interface.damage_reported(file.path, "R data"):
        return interface.columns_of_frame(_chosen_table(file.path, file.sheet), file.path.name)


def _chosen_table(path: Path, wanted: str | None) -> pd.DataFrame:
    """The table that is named, or else the largest, also from inside a list."""
    rdata = interface.optional_library(path, "r", "rdata")
    classes = dict(rdata.conversion.DEFAULT_CLASS_MAP, Date=_r_times("D"), POSIXct=_r_times("s"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        content = rdata.conversion.convert(rdata.parser.parse_file(path), classes)
        tables = dict(_r_tables(content, ""))
    if not tables:
        raise InputError(f"{path.name} holds no data frame or matrix. Save the table as one.")
    if wanted is not None and wanted not in tables:
        raise InputError(f'{path.name} has no table "{wanted}". {suggestion(wanted, tables)}')
    best = wanted or max(tables, key=lambda name: tables[name].select_dtypes("number").size)
    if wanted is None and len(tables) > 1:
        others = quoted(name for name in tables if name != best)
        warn(f'{path.name}: "{best}" is read, not {others}. Choose with --sheet.')
    return as_frame(tables[best])


def _r_times(unit: str) -> Any:
    def convert(numbers: Any, attributes: Any) -> np.ndarray:
        times = pd.to_datetime(np.ma.filled(np.ma.asarray(numbers, float), np.nan), unit=unit)
        zone = str(next(iter(attributes.get("tzone", [""])), "")) or "UTC"
        return times.tz_localize("UTC").tz_convert(zone).tz_localize(None).to_numpy()

    return convert


def _r_tables(content: Any, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    if isinstance(content, dict):
        for key, item in content.items():
            yield from _r_tables(item, f"{name}${key}" if name else str(key))
    elif isinstance(content, pd.DataFrame):
        yield name, content
    elif getattr(content, "ndim", 0) == 2 and content.dtype.kind in "fiu":
        if hasattr(content, "to_pandas"):
            frame = content.to_pandas()
        else:
            frame = pd.DataFrame(np.ma.asarray(content, float).filled(np.nan))
        unnamed = isinstance(frame.columns, pd.RangeIndex)
        yield name, frame.rename(columns=lambda j: f"V{j + 1}") if unnamed else frame


FORMAT = interface.Format(
    lambda file: file.path.suffix.lower() in _ENDINGS, _read, takes_sheet=True
)
