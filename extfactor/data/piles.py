"""Piles of equal values at either end of a variable."""

import numpy as np
from scipy.special import gammainc

_NEIGHBOURS = 30  # values below the largest, whose ties show how coarse the rounding is
_FALSE_CAP = 1e-4  # the probability of taking ties for a cap: small, as a cap makes probabilities 0


def cap_of(column: np.ndarray) -> float:
    """Infinite if there is none."""
    if np.count_nonzero(column == column.max()) <= 2:
        return np.inf
    values, ties = np.unique(column, return_counts=True)
    return values[-1] if is_cap(column == values[-1], ties[::-1]) else np.inf


def floor_of(column: np.ndarray) -> float:
    return -cap_of(-column)


def is_cap(at_top: np.ndarray, ties: np.ndarray) -> bool:
    """Whether no decaying tail would leave so many spells at its largest value, and none above."""
    spells, below = np.count_nonzero(np.diff(at_top, prepend=False) & at_top), ties[1:]
    below = below[: np.searchsorted(np.cumsum(below), _NEIGHBOURS) + 1]
    usual = np.average(below - 1, weights=below) + 0.01
    rates = np.geomspace(0.01, usual, 30)
    likeliest = (gammainc(spells - 1, rates) * np.exp(-(rates**2) / usual)).max()
    return bool(spells > 2 and likeliest < _FALSE_CAP)


def rounded_like(moved: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Columns of rounded ``values`` get their ties back, which a slight slope would split.

    Values that are all but equal look like the spikes of a very heavy tail.
    """
    for column, before in zip(moved.T, values.T, strict=True):
        top = np.sort(before[before >= np.nanquantile(before, 0.9)])
        steps = np.diff(distinct := np.unique(top))
        if 1 < len(distinct) < 0.7 * len(top):
            shifts = np.round((column - before) / steps.min()) * steps.min()
            digits = 9 - int(np.log10(steps.min()))
            column[:] = np.where(shifts != 0, np.round(before + shifts, digits), before)
    return moved
