"""Annual maxima that are dated by their own days, in years that may start in any month."""

import calendar
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

FEWEST_VALUES = 5
SLIPS = 0.03  # the share of values that may fall in the year of another, as at its first morning
_STARTS = (1, 10, 9, 11, 7, 4, 2, 3, 5, 6, 8, 12)  # of equally good ones, the first is taken


def years_of(times: pd.DatetimeIndex, start: int) -> np.ndarray:
    """A year is known by the calendar year in which it starts."""
    return (times.year - (times.month < start)).to_numpy()


def clashes(times: pd.DatetimeIndex, start: int) -> int:
    return len(times) - len(np.unique(years_of(times, start)))


def best_start(records: Sequence[pd.DatetimeIndex]) -> int:
    """The month with the fewest clashes, and then the fewest years in all."""

    def cost(start: int) -> tuple[int, int]:
        years = np.concatenate([years_of(times, start) for times in records])
        return sum(clashes(times, start) for times in records), len(np.unique(years))

    return min(_STARTS, key=cost)


def clash_share(times: pd.DatetimeIndex, start: int | None = None) -> float:
    """It is 1 if most years that have a value do not follow one, as in a list of rare peaks."""
    if len(times) > 2 * (times.max().year - times.min().year + 2):
        return 1.0
    start = start or best_start([times])
    waits = np.diff(np.unique(years_of(times, start)))
    if len(waits) and np.mean(waits == 1) < 0.5:
        return 1.0
    found = clashes(times, start)
    # One slip in a short record is no more than in a long one.
    return found / max(len(times), 1 / SLIPS if len(times) >= 20 else 1)


def own_times_of(frame: pd.DataFrame) -> dict[Hashable, pd.DatetimeIndex]:
    seen = frame.notna().to_numpy()
    return {name: frame.index[seen[:, j]] for j, name in enumerate(frame.columns)}


def by_year(frame: pd.DataFrame, start: int, how: str | dict[Hashable, str]) -> pd.DataFrame:
    """A row a year, dated by its first day. ``how`` is pandas' name for what a clash leaves."""
    table = frame.groupby(years_of(frame.index, start)).agg(how).dropna(how="all")
    firsts = ((table.index.to_numpy() - 1970) * 12 + start - 1).astype("M8[M]").astype("M8[s]")
    table.index, table.attrs = pd.DatetimeIndex(firsts, name=frame.index.name), frame.attrs
    return table


def about_years(start: int) -> str:
    return (
        "Each variable has one value a year, and they are lined up by years that start in "
        f"{calendar.month_name[start]}."
    )


def lined_up_by_year(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Only where nothing is in doubt. A fit settles the other cases, by its settings."""
    times = frame.index
    if not isinstance(times, pd.DatetimeIndex) or times.hasnans or frame.shape[1] < 2:
        return frame
    if frame.iloc[:, 0].count() > np.ptp(times.year) + 2 or not frame.count().all():
        return frame
    records = list(own_times_of(frame).values())
    clean = [start for start in _STARTS if not any(clashes(own, start) for own in records)]
    groupings = {tuple(pd.factorize(years_of(times, start))[0]) for start in clean}
    if len(groupings) != 1 or not clashes(times, clean[0]):
        return frame
    if any(clash_share(own, clean[0]) for own in records):
        return frame
    notes.append(about_years(clean[0]))
    return by_year(frame, clean[0], "first")
