"""How an event or a total clusters in the record."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from extfactor.risk.extremal_index import Clustering
from extfactor.risk.observed import SEASONS, Observed
from extfactor.tail.columns import ANCHORS
from extfactor.tail.events import BARRED, COUNTED, REQUIRED, Event

_SEASONAL_SHARE, _FEWEST_SEASONAL = 0.05, 30  # of the rows, from which an event's season is learnt
_SMOOTHINGS = 3  # of that season, to about a month either way
_BLUR = np.linalg.matrix_power(
    sum(np.roll(np.eye(SEASONS, dtype=int), shift, 0) for shift in (-1, 0, 0, 1)), _SMOOTHINGS
)
_OFF_SEASON = 0.02  # the pace of its clock where it never happened


@dataclass(frozen=True, eq=False)
class Years:
    """``year`` is in rows of ``observed``, which has seasons."""

    observed: Observed
    year: float
    _alone: dict[int, Clustering] = field(default_factory=dict)

    def of_event(
        self, event: Event, chance: float, clustering: Clustering | None = None
    ) -> tuple[float, float]:
        """The share of its rows that start a separate event, and the doubt about its log.

        Noise must not make "all" commoner than one of its parts, nor "any" rarer.
        """
        event = event.select((event.roles != BARRED) & (event.chances > 0), event.at_least)
        if not chance or not len(event.rows):
            return 1.0, 0.0
        if len(event.rows) == 1:
            alone = self.alone(event.rows[0])
            return alone.share(event.chances[0]), alone.doubt(chance)
        clustering = clustering or self.of_kind(event)
        step = -(-len(event.rows) // ANCHORS)
        shares = map(Clustering.share, map(self.alone, event.rows[::step]), event.chances[::step])
        rates = event.chances * np.repeat(list(shares), step)[: len(event.rows)]
        counted, required = np.sort(rates[event.roles == COUNTED]), rates[event.roles == REQUIRED]
        most = counted[: len(counted) - event.at_least + 1].sum() if event.at_least else chance
        least = counted[-1] if event.at_least == 1 and not len(required) else 0
        rate = min(max(clustering.share(chance) * chance, least), most, chance, *required)
        return float(rate / chance), clustering.doubt(chance)

    def of_kind(self, event: Event) -> Clustering:
        """It holds for all events whose chances have the same ratios."""
        present = np.zeros((3, self.observed.n), np.int32)
        for j, role in zip(event.rows, event.roles, strict=True):
            present[role] += self.observed.seen(j)
        return self._clustering(self._closest_rows(event), event.is_met(present))

    def of_total(self, totals: np.ndarray) -> Clustering:
        closest = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals > 0)]
        return self._clustering(closest, ~np.isnan(totals))

    def alone(self, j: int) -> Clustering:
        if j not in self._alone:
            rows, values = self.observed.rows[j], self.observed.values[j]
            self._alone[j] = self._clustering(rows[values > values[-1]], self.observed.seen(j))
        return self._alone[j]

    def _closest_rows(self, event: Event) -> np.ndarray:
        """In the order in which they get the event, as all of its chances grow in step."""
        kept = [self.observed.rows[j] for j in event.rows]
        rows, roles = np.concatenate(kept), np.repeat(event.roles, list(map(len, kept)))
        factors = np.concatenate(
            [np.arange(0.5, len(item)) / own for item, own in zip(kept, event.chances, strict=True)]
        )
        order = np.argsort(factors, kind="stable")
        order = order[np.argsort(rows[order].astype(np.min_scalar_type(rows.max())), kind="stable")]
        needed = np.zeros(self.observed.n)
        for role, count in ((COUNTED, event.at_least), (REQUIRED, (event.roles == REQUIRED).sum())):
            own = order[roles[order] == role]
            turn = own[np.arange(len(own)) - np.searchsorted(rows[own], rows[own]) == count - 1]
            reached = np.full(self.observed.n, np.inf if count else 0.0)
            reached[rows[turn]] = factors[turn]
            needed = np.maximum(needed, reached)
        closest = np.flatnonzero(np.isfinite(needed))
        return closest[np.argsort(needed[closest], kind="stable")]

    def _clustering(self, closest: np.ndarray, seen: np.ndarray) -> Clustering:
        """The clock stops in gaps and runs fast in the event's season, which so is no cluster."""
        closest, n = closest[seen[closest]], int(seen.sum())
        if not len(closest):
            return Clustering.none()
        typical = closest[: max(int(_SEASONAL_SHARE * n), _FEWEST_SEASONAL)]
        counts = [
            np.bincount(self.seasons[at], minlength=SEASONS) @ _BLUR for at in (typical, seen)
        ]
        paces = counts[0] / np.maximum(counts[1], 1) + _OFF_SEASON * len(typical) / n
        clock = np.cumsum(paces[self.seasons] * seen)
        return Clustering.of(clock[closest] * n / clock[-1], n, self.year)

    @cached_property
    def seasons(self) -> np.ndarray:
        """Of each row."""
        assert self.observed.seasons is not None
        return np.repeat(*self.observed.seasons[::-1])
