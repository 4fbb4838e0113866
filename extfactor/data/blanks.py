"""Blank cells and absent rows that mean that nothing happened, as on a dry day."""

from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError, each_of, quoted

MEND = 'If a blank or an absent row means that nothing happened, set blanks to "quiet".'
_MOST_CELLS = 100_000_000
_MANY_BLANKS = 0.3  # of a variable's time steps
_FEWEST_A_YEAR = 25  # values. A list of peaks has fewer


def with_quiet_blanks(data: Any) -> pd.DataFrame:
    """Give the table a row for each time step, and each blank within a record the value 0."""
    table = pd.DataFrame(data)
    if (table < 0).any(axis=None):
        raise InputError(
            f'blanks "quiet" takes a blank as 0, and {quoted(table.columns[(table < 0).any()])} '
            "has values below that. Fill its blanks yourself, or leave it out."
        )
    attrs, is_seen = table.attrs, table.notna()
    if isinstance(table.index, pd.DatetimeIndex):
        table = _on_every_step(table.sort_index())
        is_seen = table.notna()
    # Before its first value and after its last, a variable may have had no instrument.
    filled = table.mask(~is_seen & is_seen.cummax() & is_seen[::-1].cummax()[::-1].to_numpy(), 0.0)
    filled.attrs = attrs
    return filled


def _on_every_step(table: pd.DataFrame) -> pd.DataFrame:
    times: Any = table.index
    if times.hasnans or times.has_duplicates:
        raise InputError(
            'blanks "quiet" needs one row for each time. Add up or drop the rows that share one.'
        )
    if times.is_month_start.all() and (times == times.normalize()).all():
        return table.asfreq("YS" if times.is_year_start.all() else "MS")
    seconds = np.rint((times - times[0]).total_seconds()).astype(np.int64)
    step = int(np.gcd.reduce(seconds)) or 1
    if seconds[-1] // step * table.shape[1] > _MOST_CELLS:
        raise InputError(
            f"A row for every {step} seconds would be too many. Round the times to a longer step, "
            "and add up the values in each."
        )
    return table.asfreq(pd.Timedelta(seconds=step))


def warning_of_blanks(data: Any) -> str:
    """Name the variables whose many scattered blanks lie beside values that start at a floor."""
    if not (isinstance(data, pd.DataFrame) and isinstance(data.index, pd.DatetimeIndex)):
        return ""
    if len(data) < 100 or not (data.index.is_monotonic_increasing and data.index.is_unique):
        return ""
    seconds = (data.index - data.index[0]).total_seconds().to_numpy()
    step = np.diff(seconds).min()
    names = [
        name for name, column in data.iloc[:, :100].items() if _is_sifted(column, seconds, step)
    ]
    if not names:
        return ""
    return (
        f"{each_of(names, 4)} has many blanks, and no value under a floor. They are taken as gaps, "
        f"which may make its extremes far too common. {MEND}"
    )


def _is_sifted(column: pd.Series, seconds: np.ndarray, step: float) -> bool:
    if column.dtype.kind not in "fiu" or (seen := column.notna().to_numpy()).sum() < 100:
        return False
    waits = np.diff(seconds[seen]) / step
    # Many waits of unlike lengths, as between storms; not those of weekends or of a longer step.
    longer = np.rint(waits[waits > 1.5])
    if len(longer) < _MANY_BLANKS / 2 * len(waits) or len(waits) / waits.sum() > 1 - _MANY_BLANKS:
        return False
    if (longer == np.median(longer)).mean() > 0.7:
        return False
    lowest, quartile, median = np.quantile(column[seen], [0, 0.25, 0.5])
    a_year = len(waits) / (waits.sum() * step / (365.25 * 86_400))
    is_floor = 0 < lowest <= quartile <= lowest + 1.5 * (median - quartile)
    return bool(is_floor and a_year > _FEWEST_A_YEAR)
