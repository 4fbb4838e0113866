"""The table, stored beside a model.json, so that later questions can count its rows."""

import json
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import warn
from extfactor.files import atomic_path
from extfactor.model.fitting.preparation import sample_of_fit
from extfactor.model.record import FitRecord

ROWS_FILE = "rows.npz"
_MOST_VALUES = 5_000_000


def write_frame(path: Path, frame: pd.DataFrame) -> None:
    """Write a table of numbers exactly, with its dates and ``attrs``.

    Parameters
    ----------
    path : path
    frame : DataFrame
    """
    arrays: dict[str, Any] = {"values": frame.to_numpy(), "names": np.array(frame.columns, str)}
    if isinstance(frame.index, pd.DatetimeIndex):
        arrays["times"] = frame.index.to_numpy()
    arrays["attrs"] = json.dumps(frame.attrs)
    with atomic_path(path) as scratch, open(scratch, "wb") as stream:
        np.savez(stream, **arrays)


def read_frame(path: Path) -> pd.DataFrame:
    """Read what ``write_frame`` wrote.

    Parameters
    ----------
    path : path
    """
    with open(path, "rb") as stream, np.load(stream) as stored:
        times = pd.DatetimeIndex(stored["times"]) if "times" in stored else None
        frame = pd.DataFrame(stored["values"], times, stored["names"].tolist())
        frame.attrs = json.loads(str(stored.get("attrs", "{}")))
    return frame


def write_rows(path: Path, table: pd.DataFrame) -> bool:
    """Write a rows.npz, and tell whether it has rows. A table that is too large leaves only names.

    Parameters
    ----------
    path : path
    table : DataFrame
    """
    write_frame(path, table if table.size <= _MOST_VALUES else table.iloc[:0])
    return 0 < table.size <= _MOST_VALUES


def with_rows_beside(fit: FitRecord, model_file: Path) -> FitRecord:
    """Return the fit with its sample, if a study's rows.npz lies beside its file.

    Parameters
    ----------
    fit : FitRecord
    model_file : Path
        From which the fit was read.
    """
    path = model_file.with_name(ROWS_FILE)
    if model_file.name != "model.json" or fit.records is None or not path.exists():
        return fit
    try:
        table = read_frame(path)
        return replace(fit, sample=sample_of_fit(table, fit)) if len(table) else fit
    except (OSError, LookupError, TypeError, ValueError, EOFError, zipfile.BadZipFile, zlib.error):
        warn(
            f"{path} is damaged or belongs to another fit, so it is not used. Fit the table again."
        )
        return fit
