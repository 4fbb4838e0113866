"""A variable as counts between edges, which holds for exact, rounded and capped values alike."""

import math
from dataclasses import dataclass

import numpy as np

from extfactor.clustering.inflation import count_inflations
from extfactor.data.piles import is_cap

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


def bin_column(column: np.ndarray, exceedance_prob: float, blocks: np.ndarray) -> Bins:
    """``exceedance_prob`` is that of the fit's threshold."""
    if (gaps := np.isnan(column)).any():
        column, blocks = column[~gaps], blocks[~gaps]
    ordered, n = np.sort(column)[::-1], len(column)
    above = np.append(np.flatnonzero(ordered[1:] != ordered[:-1]) + 1, n)
    values = ordered[above - 1]
    capped = above[0] * (above[0] > 2 and is_cap(column == values[0], np.diff(above, prepend=0)))
    top = capped + _RANKS[: _RANKS.searchsorted(n / 8)]
    # The far end matters where a variable is low while another is extreme.
    bottom = n - _RANKS[: _RANKS.searchsorted(n / 40) : 2]
    ranks = np.concatenate([[1], top, _BODY_SHARES[4:] * n, bottom])
    kept = np.unique(np.minimum(above.searchsorted(np.ceil(ranks).astype(int)), len(values) - 2))
    # A value stands for all that round to it, but a pile at the bottom, as of dry days, is exact.
    first = np.inf if capped else values[0] + (values[0] - values[1]) / 2
    edges = np.append(first, values[kept] / 2 + values[kept + 1] / 2)
    counts = np.append(0, above[kept])
    last = min(int(above.searchsorted(math.ceil(exceedance_prob * n))), len(values) - 2)
    rows = np.flatnonzero(column >= values[last])
    rows = rows[np.argsort(-column[rows], kind="stable")]
    rarest = np.append(counts[1 : counts.searchsorted(len(rows), "right")], len(rows))
    *rarer, overall = count_inflations(blocks[rows], rarest, np.bincount(blocks))
    inflation = float(min(max(overall, 1), max(len(rows) / _FEWEST_EVENTS, 1)))
    crowding = np.zeros(len(counts))
    crowding[1 : len(rarest)] = np.maximum(np.subtract(rarer, inflation), 0)
    return Bins(edges, counts, n, values[-1], values[0], inflation, crowding)
