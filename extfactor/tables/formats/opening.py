"""Open a file by what it holds."""

import os
import zipfile
from dataclasses import replace
from pathlib import Path

from extfactor.errors import InputError, suggestion
from extfactor.tables.cells import Columns, Grid
from extfactor.tables.finding import is_store
from extfactor.tables.formats import netcdf, parquet, r_data, refused, statistics, workbook
from extfactor.tables.formats.interface import File
from extfactor.tables.formats.text import delimited
from extfactor.tables.formats.text.decoding import zip_members

# The first that matches reads the file. Text matches all.
_FORMATS = [
    item.FORMAT for item in (workbook, r_data, netcdf, parquet, statistics, refused, delimited)
]


def open_file(file: File) -> Grid | Columns:
    path = file.path
    try:
        if is_store(path):
            return netcdf.FORMAT.read(file)
        if not path.is_file():
            raise InputError(_why_no_file(path))
        with open(path, "rb") as stream:
            file = replace(file, start=stream.read(4))
        if not file.start:
            raise InputError(f"{path.name} is empty. Save the table again.")
        found = next(item for item in _FORMATS if item.matches(file))
        if file.sheet is not None and not found.takes_sheet:
            raise InputError(f"{path.name} is no workbook, so it has no sheets. Drop --sheet.")
        return found.read(file)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def _why_no_file(path: Path) -> str:
    if path.exists():
        return f"{path} is not a file. Give the path of a table."
    beside = [item.name for item in path.parent.iterdir()] if path.parent.is_dir() else []
    hint = suggestion(path.name, beside)
    return f"There is no file {path}. {hint if hint.endswith('?') else 'Check the path.'}"


def is_archive(path: Path) -> bool:
    """A zip of several files, or of one that is not plain text."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as stream:
        if stream.read(4) != b"PK\x03\x04" or workbook.is_workbook(path):
            return False
    with zipfile.ZipFile(path) as archive:
        names = [member.filename.lower() for member in zip_members(archive)]
    return len(names) > 1 or not all(name.endswith((".csv", ".tsv", ".txt")) for name in names)
