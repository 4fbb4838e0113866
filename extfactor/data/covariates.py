"""A covariate's value for each row of a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError, suggestion
from extfactor.tables.times.dates import with_clock, years_as_dates
from extfactor.tables.times.ensembles import own_times
from extfactor.tables.times.zones import moved

YEAR = "year"  # names the dates themselves, where no column has that name


def split_covariate(data: Any, covariate: Any) -> tuple[Any, np.ndarray]:
    """The table without a column that ``covariate`` names, and its values, NaN where unknown."""
    index = data.index if isinstance(data, pd.DataFrame) else pd.RangeIndex(len(data))
    if not isinstance(covariate, str):
        return data, matched(covariate, index, getattr(data, "attrs", {}))
    columns = getattr(data, "columns", pd.Index([]))
    if covariate in columns:
        return data.drop(columns=covariate), _numbers(data[covariate])
    if covariate == YEAR and isinstance(index, pd.DatetimeIndex):
        return data, time_of(own_times(index, data.attrs))
    raise InputError(
        f'The table has no column "{covariate}" to take as the covariate. '
        + suggestion(covariate, columns)
    )


def time_of(labels: pd.Index) -> np.ndarray:
    """In years, such as 1990.5; or the rows' numbers."""
    if not isinstance(labels, pd.DatetimeIndex):
        return labels.to_numpy(np.float64) + 1
    days = (labels.to_numpy() - np.datetime64("2000-01-01")) / np.timedelta64(1, "D")
    return 2000 + days / 365.2425


def matched(covariate: Any, index: pd.Index, attrs: Mapping[str, Any]) -> np.ndarray:
    """A yearly, monthly, daily or hourly value holds for all rows of its period.

    ``index`` and ``attrs`` are the table's.
    """
    if isinstance(covariate, pd.DataFrame) and covariate.shape[1] == 1:
        covariate = covariate.iloc[:, 0]
    if isinstance(covariate, Mapping):
        covariate = pd.Series(covariate)
    elif hasattr(covariate, "to_series") and hasattr(covariate, "dims"):
        covariate = covariate.to_series()
    values = _numbers(covariate)
    if isinstance(covariate, pd.Series) and not covariate.index.equals(index):
        if isinstance(index, pd.DatetimeIndex):
            if (times := _times(covariate, attrs.get("utc_offset"))) is not None:
                return _by_period(values, times, own_times(index, attrs))
        elif covariate.index.is_unique and index.isin(covariate.index).any():
            return pd.Series(values, covariate.index).reindex(index).to_numpy()
    if len(values) != len(index):
        raise InputError(
            f"The covariate has {len(values):,} values and the table {len(index):,} rows. Give one "
            "for each row or, if the table has dates, a Series with years or dates as its index."
        )
    return values


def check_covered(values: np.ndarray, labels: pd.Index) -> None:
    if (unknown := ~np.isfinite(values)).any():
        first, last = labels[unknown][[0, -1]]
        span = (
            f"{first:%Y-%m-%d} to {last:%Y-%m-%d}"
            if hasattr(first, "year")
            else f"row {first + 1} to {last + 1}"
        )
        raise InputError(
            f"The covariate does not cover {unknown.sum():,} of {len(values):,} rows, from {span}. "
            "Extend it, or leave those rows out."
        )
    if not np.ptp(values):
        raise InputError(
            "The covariate is the same in all rows, so nothing can move with it. Drop it."
        )


def _numbers(covariate: Any) -> np.ndarray:
    try:
        values = np.asarray(covariate, dtype=np.float64)
    except (TypeError, ValueError):
        values = np.empty(())
    if values.ndim != 1:
        raise InputError("The covariate must be one series of numbers, or the name of a column.")
    return values


def _times(covariate: pd.Series, clock: float | None) -> pd.DatetimeIndex | None:
    """Hours go on the table's clock. Days stay as they are written."""
    index = covariate.index
    if (years := years_as_dates(index)) is not None:
        return years
    times, own = with_clock(index)
    own = covariate.attrs.get("utc_offset") if own is None else own
    if times is None or own is None or clock is None or times.normalize().is_unique:
        return times
    return moved(times, clock - own)


def _by_period(values: np.ndarray, times: pd.DatetimeIndex, index: pd.DatetimeIndex) -> np.ndarray:
    known, wanted = times.to_numpy(), index.to_numpy()
    for unit in ("Y", "M", "D", "h", "s"):
        periods = pd.Index(known.astype(f"M8[{unit}]").astype(np.int64))
        if periods.is_unique:
            asked = wanted.astype(f"M8[{unit}]").astype(np.int64)
            return pd.Series(values, periods).reindex(asked).to_numpy()
    raise InputError("The covariate has several values for one time. Keep one.")
