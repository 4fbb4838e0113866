"""NetCDF and R's data files, whose libraries are optional."""

import warnings
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError, quoted, suggestion, warn
from extfactor.tables.formats.in_memory import as_frame, frame_of_cube

NETCDF_STARTS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
R_ENDINGS = (".rds", ".rda", ".rdata")


def read_netcdf(path: Path, value: str | None) -> pd.DataFrame:
    xarray = _optional(path, "netcdf", "netCDF4", "xarray")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xarray.SerializationWarning)
        # The absolute path keeps the library from taking a name for an address.
        with xarray.open_dataset(
            path.resolve(), engine="netcdf4", decode_timedelta=False
        ) as dataset:
            return frame_of_cube(dataset, value)


def read_r_data(path: Path, wanted: str | None) -> pd.DataFrame:
    """The table that is named, or else the largest, also from inside a list."""
    rdata = _optional(path, "r", "rdata")
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": _r_times("D"),
        "POSIXct": _r_times("s"),
    }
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


def _optional(path: Path, extra: str, *modules: str) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            return [import_module(module) for module in modules][-1]
    except ImportError:
        raise InputError(
            f'{path.name} needs the extra "{extra}". Install extfactor[{extra}], which is '
            f"pip install {' '.join(modules)}"
        ) from None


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
