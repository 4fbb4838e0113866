"""What is done to a table along its times: order, repeats, returns and months."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from extfactor.errors import InputError, warn

_SHORT_GAP, _LONGEST_RETURN = 7, 31  # rows


def in_time_order(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if not isinstance(frame.index, pd.DatetimeIndex):
        return frame
    if not frame.index.hasnans and not frame.index.is_monotonic_increasing:
        frame = frame.sort_index(kind="stable")
        notes.append("The rows are put in time order.")
    frame = without_copies(frame)
    times = frame.index.dropna()
    repeated = times[times.duplicated()]
    if len(repeated) and not _are_years(times):
        warn(
            f"{len(repeated):,} rows repeat an earlier time with other values, first "
            f"{repeated[0]}. All are used. If they belong to different stations, set --by."
        )
    return frame


def copied_rows(frame: pd.DataFrame) -> np.ndarray:
    """Rows with the time and the values of an earlier one. Events of one year may be alike."""
    copies, times = np.zeros(len(frame), dtype=bool), frame.index
    suspects = times.duplicated(keep=False) & times.notna()
    if suspects.any() and not _are_years(times.dropna()):
        rows = pd.DataFrame(frame[suspects].to_numpy()).assign(time=times[suspects])
        copies[suspects] = rows.duplicated()
        # Where times mostly repeat with other values, equal rows are chance, such as dry hours.
        if copies.sum() < times.dropna().duplicated().sum() / 2:
            copies[:] = False
    return copies


def without_copies(frame: pd.DataFrame) -> pd.DataFrame:
    copies = copied_rows(frame)
    if not copies.any():
        return frame
    warn(
        f"{copies.sum():,} rows repeat an earlier time and its values, first "
        f"{frame.index[copies][0]}. They are left out."
    )
    return frame[~copies]


def log_returns(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Over the days that the columns share, so that a move across a closed market is kept."""
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.duplicated().mean() > 0.25:
        raise InputError(
            "Most times occur more than once, so returns would run from one series into another. "
            "For a long table, set --by and --value."
        )
    notes.append("Prices are turned into log returns, which costs the first row.")
    if not frame.isna().any(axis=None):
        return np.log(frame).diff().iloc[1:]
    before, after = _distances_to_prices(frame)
    closed = ((before > 0) & (before + after - 1 <= _SHORT_GAP)).any(axis=1)
    if 0 < closed.mean() <= 0.5:
        notes.append(
            f"{closed.sum():,} rows lack a price and are left out; the next return spans them."
        )
        frame = frame[~closed]
    prices = np.log(frame)
    return (prices - prices.ffill(limit=_LONGEST_RETURN).shift()).iloc[1:]


def in_months(frame: pd.DataFrame, months: Sequence[int], notes: list[str]) -> pd.DataFrame:
    if not isinstance(frame.index, pd.DatetimeIndex):
        raise InputError("Choosing months needs a column of dates. Name it with --time.")
    if _are_years(frame.index.dropna()):
        raise InputError("The rows have years but no months. Drop --months, or mend --time.")
    inside = frame.index.month.isin(months)
    if not inside.any():
        raise InputError(f"No row is in the months {list(months)}. Check --months and --time.")
    notes.append(f"{(~inside).sum():,} of {len(frame):,} rows are in other months and left out.")
    return frame[inside]


def _are_years(times: pd.DatetimeIndex) -> bool:
    return bool((times.day_of_year == 1).all() and (times == times.normalize()).all())


def _distances_to_prices(frame: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """For each cell, the rows since the last price and until the next."""
    rows, known = np.arange(len(frame))[:, None], frame.notna().to_numpy()
    last = np.maximum.accumulate(np.where(known, rows, -np.inf))
    following = np.minimum.accumulate(np.where(known, rows, np.inf)[::-1])[::-1]
    return rows - last, following - rows
