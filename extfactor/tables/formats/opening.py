"""Open a file by what it holds: text, a workbook, Parquet, NetCDF, R data, SAS, SPSS or Stata."""

import datetime
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError, quoted, suggestion, warn
from extfactor.tables.cells import MAX_CELLS, Cell, Columns, Grid, shorten
from extfactor.tables.formats.r_data import NETCDF_STARTS, R_ENDINGS, read_netcdf, read_r_data
from extfactor.tables.formats.text.decoding import too_large, zip_members
from extfactor.tables.formats.text.delimited import read_text_grid

_MAX_WORKBOOK_BYTES = 500 * 2**20  # unpacked
_MAX_SHEET_CELLS = 50_000_000
_MAX_STATISTICS_BYTES = 2 * 2**30
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_STATISTICS_READERS = {
    ".xpt": "read_xport",
    ".sas7bdat": "read_sas7bdat",
    ".sav": "read_sav",
    ".zsav": "read_sav",
    ".por": "read_por",
    ".dta": "read_dta",
}


def open_file(
    path: Path, sheet: str | None, encoding: str | None, delimiter: str | None, value: str | None
) -> Grid | Columns:
    try:
        if not path.is_file():
            raise InputError(_why_no_file(path))
        with open(path, "rb") as stream:
            start = stream.read(4)
        if not start:
            raise InputError(f"{path.name} is empty. Save the table again.")
        if start == _OLD_EXCEL or (start == b"PK\x03\x04" and _is_workbook(path)):
            return _read_sheet(path, sheet)
        if path.suffix.lower() in R_ENDINGS:
            with damage_reported(path, "R data"):
                return columns_of_frame(_with_times(read_r_data(path, sheet)), path.name)
        if start in NETCDF_STARTS:
            with damage_reported(path, "NetCDF"):
                frame = read_netcdf(path, value)
            places = {str(name): pair for name, pair in frame.attrs.get("coordinates", {}).items()}
            return replace(
                columns_of_frame(_with_times(frame), path.name), coordinates=places, value=value
            )
        if sheet is not None:
            raise InputError(f"{path.name} is no workbook, so it has no sheets. Drop --sheet.")
        if start == b"PAR1":
            return columns_of_frame(_read_parquet(path), path.name)
        if path.suffix.lower() in _STATISTICS_READERS:
            return columns_of_frame(read_statistics_file(path, encoding), path.name)
        return read_text_grid(path, encoding, delimiter)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def read_statistics_file(path: Path, encoding: str | None = None) -> pd.DataFrame:
    import pyreadstat

    suffix = path.suffix.lower()
    if path.stat().st_size > _MAX_STATISTICS_BYTES:
        raise too_large(path, _MAX_STATISTICS_BYTES)
    options = {"encoding": encoding} if encoding and suffix != ".por" else {}
    with damage_reported(path, f"a {suffix} file"):
        frame = getattr(pyreadstat, _STATISTICS_READERS[suffix])(str(path), **options)[0]
    if suffix == ".xpt":
        # IBM floating point leaves noise in the last digits, which would split ties.
        for name in frame.select_dtypes("float"):
            distinct, places = np.unique(frame[name], return_inverse=True)
            frame[name] = np.array([float(f"{value:.14g}") for value in distinct])[places]
    return frame


def _why_no_file(path: Path) -> str:
    if path.exists():
        return f"{path} is not a file. Give the path of a table."
    beside = [item.name for item in path.parent.iterdir()] if path.parent.is_dir() else []
    hint = suggestion(path.name, beside)
    return f"There is no file {path}. {hint if hint.endswith('?') else 'Check the path.'}"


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


def is_archive(path: Path) -> bool:
    """A zip of several files, or of one that is not plain text."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as stream:
        if stream.read(4) != b"PK\x03\x04" or _is_workbook(path):
            return False
    with zipfile.ZipFile(path) as archive:
        names = [member.filename.lower() for member in zip_members(archive)]
    return len(names) > 1 or not all(name.endswith((".csv", ".tsv", ".txt")) for name in names)


def _with_times(frame: pd.DataFrame) -> pd.DataFrame:
    frame.attrs = {}
    dated = isinstance(frame.index, pd.DatetimeIndex)
    return frame.rename_axis(frame.index.name or "time").reset_index() if dated else frame


def _is_workbook(path: Path) -> bool:
    with damage_reported(path, "a workbook or zip"), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        if not any(name.startswith("xl/") or name == "content.xml" for name in names):
            return False
        if sum(member.file_size for member in archive.infolist()) > _MAX_WORKBOOK_BYTES:
            raise too_large(path, _MAX_WORKBOOK_BYTES)
        for name in filter(re.compile(r"xl/worksheets/[^/]*\.xml").fullmatch, names):
            with archive.open(name) as stream:
                _check_extent(path, stream.read(4096))
    return True


def _check_extent(path: Path, start_of_sheet: bytes) -> None:
    """One stray cell far out would make the reader fill memory with empty ones."""
    corner = re.search(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"', start_of_sheet)
    if corner:
        width = sum((letter - 64) * 26**i for i, letter in enumerate(corner[1][::-1]))
        if width * int(corner[2]) > _MAX_SHEET_CELLS:
            raise InputError(
                f"{path.name} has a sheet that reaches to cell {(corner[1] + corner[2]).decode()}, "
                f"past the limit of {_MAX_SHEET_CELLS:,} cells. Copy the table to a new workbook."
            )


def _read_sheet(path: Path, sheet: str | None) -> Grid:
    """The named sheet, or the one with the most numbers."""
    from python_calamine import CalamineWorkbook

    if path.stat().st_size > _MAX_WORKBOOK_BYTES:
        raise too_large(path, _MAX_WORKBOOK_BYTES)
    with damage_reported(path, "a workbook"), open(path, "rb") as stream:
        book = CalamineWorkbook.from_filelike(stream)
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(
                f'{path.name} has no sheet "{sheet}". {suggestion(sheet, book.sheet_names)}'
            )
        grids = {
            name: _sheet_grid(book.get_sheet_by_name(name).to_python(skip_empty_area=False))
            for name in (book.sheet_names if sheet is None else [sheet])
        }
    best = max(grids, key=lambda name: _size(grids[name]))
    others = [name for name, grid in grids.items() if name != best and grid.rows]
    if others:
        warn(f'{path.name}: sheet "{best}" is read, not {quoted(others)}. Choose with --sheet.')
    return grids[best]


def _size(grid: Grid) -> tuple[int, int]:
    return sum(isinstance(cell, float) for row in grid.rows for cell in row), len(grid.rows)


def _sheet_grid(raw_rows: list[list[Any]]) -> Grid:
    rows = {line: list(map(_as_cell, row)) for line, row in enumerate(raw_rows, start=1)}
    lines = [line for line, row in rows.items() if any(cell != "" for cell in row)]
    return Grid([rows[line] for line in lines], lines)


def _as_cell(value: Any) -> Cell:
    if isinstance(value, Number) and not isinstance(value, bool | complex):
        return float(value)  # type: ignore[arg-type]
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    return value.isoformat() if isinstance(value, datetime.date) else str(value).strip()


def _read_parquet(path: Path) -> pd.DataFrame:
    import pyarrow.parquet

    with damage_reported(path, "Parquet"), open(path, "rb") as stream:
        file = pyarrow.parquet.ParquetFile(stream)
        if file.metadata.num_rows * file.metadata.num_columns > MAX_CELLS:
            raise InputError(f"{path.name} has more than {MAX_CELLS:,} values. Keep fewer.")
        frame = file.read().to_pandas()
    return frame if isinstance(frame.index, pd.RangeIndex) else frame.reset_index()


def columns_of_frame(frame: pd.DataFrame, file: str) -> Columns:
    cells: list[Any] = []
    for _, column in frame.items():
        if column.dtype.kind in "fiu":
            cells.append(column.to_numpy(dtype=np.float64, na_value=np.nan))
        elif column.dtype.kind == "M":
            cells.append(column.dt.tz_localize(None).to_numpy())
        else:
            cells.append(list(map(_as_cell, column)))
    names = [str(name).strip() for name in frame.columns]
    return Columns(file, names, cells, range(1, len(frame) + 1))
