"""Tables that are in memory: arrays, masked arrays, pandas, polars, Arrow and xarray."""

from typing import Any

import numpy as np
import pandas as pd

from extfactor.tables.formats.cubes import frame_of_cube
from extfactor.tables.times.dates import as_times


def as_frame(data: Any) -> Any:
    """A DataFrame with any times as a DatetimeIndex. What has no names or times stays an array."""
    library = type(data).__module__.partition(".")[0]
    if np.ma.isMaskedArray(data) and data.dtype.kind in "fiub":
        return np.ma.filled(data.astype(np.float64), np.nan)
    if library == "xarray":
        return frame_of_cube(data)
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
