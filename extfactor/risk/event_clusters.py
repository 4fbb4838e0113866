"""The extremal index of a variable, a joint event or a response, from the record.

Time is rescaled first: gaps take none, and each season takes time in proportion to the event's rate
in it. So a season does not look like clustering. Short gaps make clusters look smaller, and a
variable may have fewer rows a year than its table: both are allowed for here.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from extfactor.clustering.extremal_index import ExtremalIndex
from extfactor.clustering.observation_period import SEASONS, ObservationPeriod
from extfactor.data.columns import REPRESENTATIVES
from extfactor.data.events import BARRED, COUNTED, REQUIRED, Event
from extfactor.data.observed import Observed
from extfactor.data.sample import Sample

_SEASONAL_SHARE, _FEWEST_SEASONAL = 0.05, 30  # of the rows, from which an event's season is learnt
_SMOOTHINGS = 3  # of that season, to about a month either way
_BLUR = np.linalg.matrix_power(
    sum(np.roll(np.eye(SEASONS, dtype=int), shift, 0) for shift in (-1, 0, 0, 1)), _SMOOTHINGS
)
_OFF_SEASON = 0.02  # the pace of its clock where it never happened


def extremal_indices(sample: Sample) -> Callable[[int], ExtremalIndex]:
    return EventClusters(Observed.of(sample), sample.rows_in_year or 1).alone


@dataclass(frozen=True, eq=False)
class EventClusters:
    """``year`` is in rows of ``observed``, which has seasons."""

    observed: Observed
    year: float
    _alone: dict[int, ExtremalIndex] = field(default_factory=dict)

    def of_event(
        self, event: Event, exceedance_prob: float, extremal_index: ExtremalIndex | None = None
    ) -> tuple[float, float]:
        """Its extremal index, and the standard error of the log of that.

        Noise must not make "all" commoner than one of its parts, nor "any" rarer.
        """
        event = event.select((event.roles != BARRED) & (event.exceedance_probs > 0), event.at_least)
        if not exceedance_prob or not len(event.rows):
            return 1.0, 0.0
        if len(event.rows) == 1:
            alone = self.alone(event.rows[0])
            return alone.at(event.exceedance_probs[0]), alone.standard_error(exceedance_prob)
        extremal_index = extremal_index or self.of_kind(event)
        step = -(-len(event.rows) // REPRESENTATIVES)
        thetas = map(
            ExtremalIndex.at, map(self.alone, event.rows[::step]), event.exceedance_probs[::step]
        )
        rates = event.exceedance_probs * np.repeat(list(thetas), step)[: len(event.rows)]
        counted, required = np.sort(rates[event.roles == COUNTED]), rates[event.roles == REQUIRED]
        most = (
            counted[: len(counted) - event.at_least + 1].sum()
            if event.at_least
            else exceedance_prob
        )
        least = counted[-1] if event.at_least == 1 and not len(required) else 0
        rate = min(
            max(extremal_index.at(exceedance_prob) * exceedance_prob, least),
            most,
            exceedance_prob,
            *required,
        )
        return float(rate / exceedance_prob), extremal_index.standard_error(exceedance_prob)

    def of_kind(self, event: Event) -> ExtremalIndex:
        """It holds for all events whose probabilities have the same ratios."""
        return self._extremal_index(
            self.observed.closest_rows(event)[0], self.observed.could_show(event)
        )

    def of_response(self, values: np.ndarray) -> ExtremalIndex:
        closest = np.argsort(-values, kind="stable")[: np.count_nonzero(values > 0)]
        return self._extremal_index(closest, ~np.isnan(values))

    def alone(self, j: int) -> ExtremalIndex:
        if j not in self._alone:
            rows, values = self.observed.rows[j], self.observed.values[j]
            self._alone[j] = self._extremal_index(rows[values > values[-1]], self.observed.seen(j))
        return self._alone[j]

    def _extremal_index(self, closest: np.ndarray, seen: np.ndarray) -> ExtremalIndex:
        """On the rescaled time, from the rows that came closest to the event."""
        closest, n = closest[seen[closest]], int(seen.sum())
        if not len(closest):
            return ExtremalIndex.none()
        typical = closest[: max(int(_SEASONAL_SHARE * n), _FEWEST_SEASONAL)]
        counts = [
            np.bincount(self.seasons[at], minlength=SEASONS) @ _BLUR for at in (typical, seen)
        ]
        paces = counts[0] / np.maximum(counts[1], 1) + _OFF_SEASON * len(typical) / n
        clock = np.cumsum(paces[self.seasons] * seen)
        times, skips = clock[closest] * n / clock[-1], self.observed.skips
        if skips is None or (n == len(seen) and not skips.size):
            return ExtremalIndex.of(times, n, self.year)
        watch = ObservationPeriod(
            seen,
            self.seasons,
            self.year,
            np.bincount(skips[0], skips[1], len(seen)).astype(np.intp),
        )
        return ExtremalIndex.of(times, n, self.year * watch.share).as_watched(watch)

    @cached_property
    def seasons(self) -> np.ndarray:
        """Of each row."""
        assert self.observed.seasons is not None
        return np.repeat(*self.observed.seasons[::-1])
