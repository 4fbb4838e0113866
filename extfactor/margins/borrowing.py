"""A short record borrows from long ones, as a regression estimator with control variates.

Each neighbour is fitted twice: to the short record's time, and to all of its own. The difference in
-log p is the error that this time gave it. The short record's error is predicted from these by
least squares, with the correlations of their extremes over the time that they share, and taken out.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from extfactor.margins.table import MarginTable

_LONGER = 1.25  # times the shared rows, that a neighbour must have
_COVERED = 0.7  # of the short record, that it must share
# The benchmark short_records set these, on regions other than those that it reports first.
_NEIGHBOURS = 5
_BLOCKS_A_YEAR = 12  # an event reaches its variables within one
_TOP = 0.5  # the share of the blocks whose size counts
_RIDGE = 0.2  # so that neighbours which are alike share their weight
_MOST_SHIFT = 1.0  # of one neighbour's -log p


@dataclass(frozen=True, eq=False)
class DonorStations:
    """``values`` has a column for each, in time order. ``refit`` takes one's place and values."""

    values: np.ndarray
    year: float | None
    months: np.ndarray
    refit: Callable[[int, np.ndarray], MarginTable]

    def lend(
        self, column: np.ndarray, margin: MarginTable, months: np.ndarray
    ) -> tuple[MarginTable, float]:
        """Move a short record's margin by what its years were like at longer stations.

        Also returns the factor by which its variance falls.

        Parameters
        ----------
        column : ndarray of shape (n,)
            Its values in time order, with NaN for gaps.
        margin : MarginTable
            Fitted to its own record.
        months : ndarray of 12 bools
            Those in which it is observed.
        """
        seen = ~np.isnan(column)
        if self._longest < _LONGER * seen.sum():
            return margin, 1.0
        theirs = ~np.isnan(self.values) & months[self.months, None]
        shared = theirs[seen].sum(axis=0)
        longer = (shared >= _COVERED * seen.sum()) & (theirs.sum(axis=0) >= _LONGER * shared)
        if not longer.any():
            return margin, 1.0
        places = np.flatnonzero(longer)
        scores = self._scores(np.column_stack([column[seen], self.values[seen][:, places]]), seen)
        links = scores[:, 0] @ scores[:, 1:]
        # A link within two standard errors of 0 lends nothing.
        noise = 4 / len(scores)
        links *= (links > 0) * (1 - noise / links.clip(1e-9) ** 2).clip(0)
        best = np.argsort(-links, kind="stable")[: min(_NEIGHBOURS, np.count_nonzero(links))]
        if not len(best):
            return margin, 1.0
        among = scores[:, best + 1].T @ scores[:, best + 1] + _RIDGE * np.eye(len(best))
        weights = _nonnegative(among, links[best])
        # Far past the short record its errors are those of the prior, which all share.
        known = np.minimum(margin.neg_log_probs, np.log(seen.sum()))
        shifts = np.zeros(len(known))
        for i, weight in zip(places[best[weights > 0]], weights[weights > 0], strict=True):
            short = self.refit(i, np.where(seen, self.values[:, i], np.nan))
            long = self.refit(i, np.where(theirs[:, i], self.values[:, i], np.nan))
            forth = long.neg_log_prob_of(short.level_of(known)) - known
            back = known - short.neg_log_prob_of(long.level_of(known))
            shifts += weight * ((forth + back) / 2).clip(-_MOST_SHIFT, _MOST_SHIFT)
        new = 1 - shared[places[best]] / theirs.sum(axis=0)[places[best]]
        left = float(np.clip(1 - weights @ (links[best] * new), 1 - new.max(), 1))
        return margin.shifted(shifts, np.sqrt(left)), left

    @cached_property
    def _longest(self) -> int:
        return int((~np.isnan(self.values)).sum(axis=0).max())

    def _scores(self, table: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """How far each block's largest value is into the tail, less its month's mean; of norm 1."""
        width = max(int((self.year or 0) / _BLOCKS_A_YEAR), 1)
        starts = np.arange(0, len(table), width)
        peaks = np.fmax.reduceat(table, starts, axis=0)
        present, months = ~np.isnan(peaks), self.months[rows][starts] * (width > 1)
        ranks = (-peaks).argsort(axis=0, kind="stable").argsort(axis=0, kind="stable") + 0.5
        top = max(_TOP, min(1 / (self.year or np.inf), 1))
        scores = np.log(top * present.sum(axis=0).clip(1) / ranks).clip(0) * present
        for month in np.unique(months):
            at = months == month
            scores[at] -= scores[at].sum(axis=0) / present[at].sum(axis=0).clip(1) * present[at]
        return scores / np.linalg.norm(scores, axis=0).clip(1e-12)


def _nonnegative(matrix: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Least squares without the neighbours that would get a weight below 0."""
    kept, weights = np.ones(len(target), bool), np.zeros(len(target))
    while (found := np.linalg.solve(matrix[np.ix_(kept, kept)], target[kept])).min() < 0:
        kept[np.flatnonzero(kept)[found.argmin()]] = False
    weights[kept] = found
    return weights
