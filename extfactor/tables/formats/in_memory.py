"""Tables that are in memory: arrays, masked arrays, pandas, polars, Arrow and xarray."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from extfactor.tables.chunked import Chunked, without_idle_places
from extfactor.tables.formats.conventions import with_coordinates
from extfactor.tables.formats.cubes import table_of_cubes, variables_of, with_data
from extfactor.tables.times.dates import with_clock, years_as_dates
from extfactor.tables.times.ensembles import one_after_another


def as_frame(data: Any, keeps_chunks: bool = False) -> Any:
    """A DataFrame with any times as a DatetimeIndex. What has no names or times stays an array.

    With ``keeps_chunks``, what dask holds becomes ``Chunked`` and is not loaded.
    """
    library = type(data).__module__.partition(".")[0]
    if np.ma.isMaskedArray(data) and data.dtype.kind in "fiub":
        return np.ma.filled(data.astype(np.float64), np.nan)
    if library == "xarray":
        table = _table_of_xarray(data)
        return (
            table if keeps_chunks and not isinstance(table.values, np.ndarray) else table.loaded()
        )
    if library == "dask" and getattr(data, "chunks", None) and data.ndim == 2:
        values = data if data.dtype == np.float32 else data.astype(np.float64)
        table = Chunked(values, None, pd.RangeIndex(data.shape[1]))
        return table if keeps_chunks else table.loaded()
    if library == "dask":
        data = data.compute()
    if library in ("polars", "pyarrow") and (hasattr(data, "columns") or hasattr(data, "collect")):
        data = (data.collect() if hasattr(data, "collect") else data).to_pandas()
    if not isinstance(data, pd.DataFrame):
        return data
    times, clock = with_clock(data.index)
    if times is not None:
        return data if times is data.index else _dated(data, times, clock)
    for j, dtype in enumerate(data.dtypes):
        if dtype.kind not in "fiub":
            times, clock = with_clock(pd.Index(data.iloc[:, j]))
            if times is not None:
                return _dated(data.iloc[:, np.arange(data.shape[1]) != j], times, clock)
    return data


def as_variables(data: Any) -> Any:
    """For a fit: one series is a table too, and an index that is named so has years."""
    if isinstance(data, pd.Series):
        data = as_frame(data.to_frame("value" if data.name is None else data.name))
    elif isinstance(data, np.ndarray | list | tuple) and not any(map(np.ndim, data[:1])):
        data = np.asarray(data)[:, None]
    if not isinstance(data, pd.DataFrame) or "year" not in str(data.index.name).lower():
        return data
    years = years_as_dates(data.index)
    return data if years is None else data.set_axis(years)


def _dated(frame: pd.DataFrame, times: pd.DatetimeIndex, clock: float | None) -> pd.DataFrame:
    frame = frame.set_axis(times)
    frame.attrs = frame.attrs | ({} if clock is None else {"utc_offset": clock})
    return frame


def _table_of_xarray(data: Any) -> Chunked:
    """Of a dataset, all variables count, as all columns of a frame do."""
    if not hasattr(data, "data_vars"):
        data = data.to_dataset(name="value" if data.name in (None, *data.coords) else data.name)
    table = without_idle_places(
        table_of_cubes(with_data(variables_of({"": with_coordinates(data)})))
    )
    count = len(table.attrs.get("members", ()))
    if count < 2 or table.index is None:
        return table
    times, ensemble = one_after_another([table.index[: len(table.index) // count]] * count)
    return replace(table, index=times, attrs=table.attrs | {"ensemble": ensemble})
