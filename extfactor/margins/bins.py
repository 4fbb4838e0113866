"""A variable as counts between edges, which holds for exact, rounded and capped values alike."""

from dataclasses import dataclass

import numpy as np

from extfactor.tail.piles import is_cap

_BODY_SHARES = np.linspace(0, 1, 41)[1:]
_RANKS = np.unique(np.rint(2 ** np.arange(0, 27, 0.5)))  # finer bins add under 1% of information
_LOST = 0.25  # of that inflation, for the form of a tail; set on the benchmarks years and units
_FEWEST_EVENTS = 3  # that a tail is worth, however its rows are ordered


@dataclass(frozen=True, eq=False)
class Bins:
    """``counts[i]`` of n values lie above ``edges[i]``. Edges fall, and lie between values.

    Under a cap the first edge is infinite. Runs multiply the variance of a count by ``inflation``
    at the threshold, and by ``crowding[i]`` more above a rarer edge, where one spell has them all.
    """

    edges: np.ndarray
    counts: np.ndarray
    n: int
    lowest: float
    largest: float
    inflation: float
    crowding: np.ndarray

    @property
    def run(self) -> float:
        """Rows that are worth one for the form of the tail, which a run traces out in part."""
        return 1 + (self.inflation - 1) * _LOST

    @property
    def cap(self) -> float:
        return self.largest if np.isinf(self.edges[0]) else np.inf

    @property
    def capped(self) -> int:
        return int(self.counts[1]) if np.isinf(self.edges[0]) else 0

    def place(self, rank: float) -> int:
        """The edge with about so many values above it, besides those at a cap."""
        misses = np.abs(np.log(self.counts[1:] / (self.capped + rank)))
        return int(misses.argmin()) + 1


def bin_column(column: np.ndarray, chance: float, blocks: np.ndarray) -> Bins:
    """``chance`` is that of the fit's threshold."""
    column, blocks = column[~np.isnan(column)], blocks[~np.isnan(column)]
    values, ties = (item[::-1] for item in np.unique(column, return_counts=True))
    n, above = len(column), np.cumsum(ties)
    # A value stands for all that round to it, but a pile at the bottom, as of dry days, is exact.
    edges = np.r_[values[0] + (values[0] - values[1]) / 2, values[:-1] / 2 + values[1:] / 2]
    capped = ties[0] * is_cap(column == values[0], ties)
    ranks = np.r_[1, capped + _RANKS[: np.searchsorted(_RANKS, n / 8)], _BODY_SHARES[4:] * n]
    kept = np.unique(np.searchsorted(above, ranks).clip(max=len(values) - 2)) + 1
    edges, counts = np.r_[np.inf if capped else edges[0], edges[kept]], np.r_[0, above[kept - 1]]
    last = min(int(np.searchsorted(above, chance * n)), len(values) - 2)
    rows, sizes = np.flatnonzero(column >= values[last]), np.bincount(blocks)
    inflation = float(
        np.clip(_inflation(rows, blocks, sizes), 1, max(len(rows) / _FEWEST_EVENTS, 1))
    )
    rows = rows[np.argsort(-column[rows], kind="stable")]
    rarer = [
        _inflation(rows[:count], blocks, sizes) if 0 < count <= len(rows) else 0 for count in counts
    ]
    crowding = np.subtract(rarer, inflation).clip(0)
    return Bins(edges, counts, n, values[-1], values[0], inflation, crowding)


def _inflation(rows: np.ndarray, blocks: np.ndarray, sizes: np.ndarray) -> float:
    """The variance of the number of these rows between blocks, over that of independent rows."""
    shares = sizes / sizes.sum()
    misses = np.bincount(blocks[rows], minlength=len(shares)) - shares * len(rows)
    return float((misses**2).sum() / max(1 - (shares**2).sum(), 1e-9) / len(rows))
