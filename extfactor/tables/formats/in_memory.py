"""Tables that are in memory: arrays, masked arrays, pandas, polars, Arrow and xarray."""

from typing import Any

import numpy as np
import pandas as pd

from extfactor.tables.chunked import Chunked
from extfactor.tables.formats.cubes import table_of_cube
from extfactor.tables.times.dates import as_times


def as_frame(data: Any, keeps_chunks: bool = False) -> Any:
    """A DataFrame with any times as a DatetimeIndex. What has no names or times stays an array.

    With ``keeps_chunks``, what dask holds becomes ``Chunked`` and is not loaded.
    """
    library = type(data).__module__.partition(".")[0]
    if np.ma.isMaskedArray(data) and data.dtype.kind in "fiub":
        return np.ma.filled(data.astype(np.float64), np.nan)
    if library == "xarray":
        table = table_of_cube(data)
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
    if (times := as_times(data.index)) is not None:
        return data if times is data.index else data.set_axis(times)
    for j, dtype in enumerate(data.dtypes):
        if dtype.kind not in "fiub" and (times := as_times(pd.Index(data.iloc[:, j]))) is not None:
            return data.iloc[:, np.arange(data.shape[1]) != j].set_axis(times)
    return data
