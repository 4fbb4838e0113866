"""Piles of equal values at either end of a variable."""

import numpy as np
from scipy.special import gammainc

_NEIGHBOURS = 30  # values below the largest, whose ties show how coarse the rounding is
_FALSE_CAP = 1e-4  # the probability of taking ties for a cap: small, as a cap makes probabilities 0


def cap_of(column: np.ndarray) -> float:
    """Infinite if there is none."""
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
