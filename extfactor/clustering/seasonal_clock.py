"""Time as the extremal index sees it.

Gaps take no time, and each season takes time in proportion to the event's rate in it. So a season
does not look like clustering. Short gaps make clusters look smaller, and a variable may have fewer
rows a year than its table: both are allowed for here.
"""

from dataclasses import dataclass

import numpy as np

from extfactor.clustering.extremal_index import ExtremalIndex
from extfactor.clustering.observation_period import SEASONS, ObservationPeriod

_SEASONAL_SHARE, _FEWEST_SEASONAL = 0.05, 30  # of the rows, from which an event's season is learnt
_SMOOTHINGS = 3  # of that season, to about a month either way
_BLUR = np.linalg.matrix_power(
    sum(np.roll(np.eye(SEASONS, dtype=int), shift, 0) for shift in (-1, 0, 0, 1)), _SMOOTHINGS
)
_OFF_SEASON = 0.02  # the pace of its clock where it never happened


@dataclass(frozen=True, eq=False)
class SeasonalClock:
    """The time line of a table.

    Attributes
    ----------
    seasons : ndarray of shape (n,)
        Each row's part of the year, in time order.
    skips : ndarray of shape (2, m), or None
        The rows before which time steps are lacking, and how many. None takes all rows as alike.
    year : float
        Rows in a year.
    """

    seasons: np.ndarray
    skips: np.ndarray | None
    year: float

    def extremal_index(self, closest: np.ndarray, seen: np.ndarray) -> ExtremalIndex:
        """Estimate the extremal index of one kind of event.

        Parameters
        ----------
        closest : ndarray of ints
            The rows that came closest to the event, closest first.
        seen : ndarray of bool, shape (n,)
            The rows that could have shown it.
        """
        closest, n = closest[seen[closest]], int(seen.sum())
        if not len(closest):
            return ExtremalIndex.none()
        typical = closest[: max(int(_SEASONAL_SHARE * n), _FEWEST_SEASONAL)]
        counts = [
            np.bincount(self.seasons[at], minlength=SEASONS) @ _BLUR for at in (typical, seen)
        ]
        paces = counts[0] / np.maximum(counts[1], 1) + _OFF_SEASON * len(typical) / n
        clock = np.cumsum(paces[self.seasons] * seen)
        times, skips = clock[closest] * n / clock[-1], self.skips
        if skips is None or (n == len(seen) and not skips.size):
            return ExtremalIndex.of(times, n, self.year)
        watch = ObservationPeriod(
            seen,
            self.seasons,
            self.year,
            np.bincount(skips[0], skips[1], len(seen)).astype(np.intp),
        )
        return ExtremalIndex.of(times, n, self.year * watch.share).as_watched(watch)
