"""Totals that add up through each day, as rain does in some archives and in ERA5-Land."""

import numpy as np
import pandas as pd

from extfactor.errors import InputError, each_of, warn

_ROWS_TO_JUDGE, _COLUMNS_TO_JUDGE = 5000, 200
_FEWEST_ROWS_A_DAY, _FEWEST_RESETS = 4, 5
_ROUNDING = 1e-3  # of the largest value: a smaller fall is none
_STRAY = 0.05  # the share of falls that may lie at other times


def warn_of_running_totals(frame: pd.DataFrame) -> None:
    if names := _adding_up(frame.iloc[:_ROWS_TO_JUDGE, :: frame.shape[1] // _COLUMNS_TO_JUDGE + 1]):
        warn(
            f"{each_of(names)} adds up through each day, so its largest values only mark the day's "
            "end. For the amount of each step, set --increments."
        )


def as_increments(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Other columns stay as they are."""
    if not (resets := _adding_up(frame)):
        raise InputError(
            "No column adds up through each day and starts again at one time. Drop --increments."
        )
    steps, clock = frame.index.diff(), _times_of_day(frame.index)
    follows, frame = np.asarray(steps <= 1.5 * steps.median()), frame.copy()
    for name, reset in resets.items():
        totals = frame[name].to_numpy()
        gains = np.where(follows, np.diff(totals, prepend=np.nan).clip(0), np.nan)
        frame[name] = np.where(clock == reset, totals, gains.round(_digits(totals))).astype(
            totals.dtype
        )
    notes.append(f"{each_of(resets)} adds up through each day, and is turned into increments.")
    return frame


def _adding_up(frame: pd.DataFrame) -> dict[str, int]:
    """For each such column, the second of the day at which it starts again."""
    times = frame.index
    if not isinstance(times, pd.DatetimeIndex) or len(times) < 2 or times.hasnans:
        return {}
    steps, found = times.diff()[1:], {}
    if not pd.Timedelta(0) < steps.median() <= pd.Timedelta(days=1) / _FEWEST_ROWS_A_DAY:
        return {}
    clock, follows = _times_of_day(times)[1:], np.asarray(steps <= 1.5 * steps.median())
    for name, totals in zip(frame.columns, frame.to_numpy().T, strict=True):
        changes, largest = np.diff(totals), np.fmax.reduce(totals)
        falls = clock[follows & (changes < -_ROUNDING * largest)]
        if len(falls) >= _FEWEST_RESETS and np.fmin.reduce(totals) >= -_ROUNDING * largest:
            reset = np.sort(falls)[len(falls) // 2]
            if (falls != reset).mean() <= _STRAY:
                found[name] = int(reset)
    return found


def _times_of_day(times: pd.DatetimeIndex) -> np.ndarray:
    return times.to_numpy().astype("M8[s]").astype(np.int64) % 86_400


def _digits(totals: np.ndarray) -> int:
    """So that errors of rounding split no ties."""
    return 11 - int(np.ceil(np.log10(np.nanmax(totals))))
