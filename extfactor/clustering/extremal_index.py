"""The extremal index (Leadbetter, 1983): the share of an event's rows that start a cluster.

It is estimated at the commoner levels of the same kind of event. If clusters start at the rate r, a
window of length w is empty with a probability near c exp(-r w), so two lengths give r. The mean
cluster size is carried to the level p as (-log p)^-_GROWTH, and the levels are averaged with
weights that fall with their variance.
"""

from dataclasses import dataclass, replace

import numpy as np

from extfactor.clustering.observation_period import ObservationPeriod

# The benchmarks years and known_years set these.
_GROWTH = 0.6  # runs shorten as this power of -log p: 0 if they persist, about 1 if Gaussian
_DRIFT = 0.5  # the variance of that power
_SHORT, _LEAST_EMPTY = 0.25, 0.2  # the shorter window, and the share of long ones that stay empty
_FEWEST_ROWS, _RUNG = 3, 1.6  # the ladder starts at so many rows, and grows by this factor


@dataclass(frozen=True, eq=False)
class ExtremalIndex:
    """Among n rows, the top ``rows[i]`` make ``events[i]`` separate events.

    ``share`` of the table's rows are the variable's own, and no other row starts an event.
    """

    rows: np.ndarray
    events: np.ndarray
    n: int
    year: float
    share: float = 1.0

    @classmethod
    def none(cls) -> "ExtremalIndex":
        return cls(np.zeros(0), np.zeros(0), 1, 1)

    @classmethod
    def of(cls, times: np.ndarray, n: int, year: float) -> "ExtremalIndex":
        """``times`` run from 0 to n, and are those of the rows that came closest, in that order."""
        rungs = np.log(max(min(len(times), n / 4), 1) / _FEWEST_ROWS) // np.log(_RUNG) + 1
        rows = (_FEWEST_ROWS * _RUNG ** np.arange(rungs)).astype(int)
        events = [count_clusters(np.sort(times[:count]), n, year) for count in rows]
        return cls(rows, np.array(events), n, year)

    def as_watched(self, watch: ObservationPeriod) -> "ExtremalIndex":
        """If each row is seen with probability q, clusters of geometric size with the mean m show
        the mean 1 + q (m - 1). Here q is that of a row half a cluster from one that is seen.
        """
        sizes = np.maximum(self.rows / self.events, 1)
        chances = np.array([watch.continuity(size / 2) for size in sizes])
        events = self.events * sizes / (1 + (sizes - 1) / chances)
        return replace(self, events=events, share=watch.share)

    def at(self, exceedance_prob: float) -> float:
        """For an event with this probability in a row."""
        return self.share * self._among_own_rows(exceedance_prob)

    def log_events_per_row(self, neg_log_probs: np.ndarray) -> np.ndarray:
        """Of separate events, for probabilities that fall. Nor may their rates rise."""
        knots = np.geomspace(1, 30, 8)
        log_shares = np.log([self.at(prob) for prob in np.exp(-knots)])
        return np.minimum.accumulate(np.interp(neg_log_probs, knots, log_shares) - neg_log_probs)

    def _among_own_rows(self, exceedance_prob: float) -> float:
        """No event lasts longer than a year."""
        if not len(self.rows) or not exceedance_prob:
            return 1.0
        distances, variances = self._errors(exceedance_prob)
        # A run covers about half a row more than it lasts.
        sizes = 0.5 + (self.rows / self.events - 0.5) * np.exp(-_GROWTH * distances)
        weights = variances**-2
        return 1 / min(max(float((sizes * weights).sum() / weights.sum()), 1), max(self.year, 1))

    def exceedance_prob_for(self, events_per_row: float) -> float:
        """The probability in a row of the event that happens so often."""
        exceedance_prob = events_per_row
        for _ in range(20):
            before, exceedance_prob = exceedance_prob, events_per_row / self.at(exceedance_prob)
            if abs(exceedance_prob - before) < 1e-12 * exceedance_prob:
                break
        return exceedance_prob

    def standard_error(self, exceedance_prob: float) -> float:
        """The standard deviation of the share's log."""
        unsure = 1 - self._among_own_rows(exceedance_prob)
        return float(np.sqrt(unsure * self._errors(exceedance_prob)[1].min())) if unsure else 0.0

    def _errors(self, exceedance_prob: float) -> tuple[np.ndarray, np.ndarray]:
        """Rare rungs have few events, and common ones lie far from the question."""
        distances = np.log(np.log(min(exceedance_prob, 0.25)) / np.log(self.rows / self.n))
        return distances, 1 / self.events + _DRIFT * distances**2


def count_clusters(times: np.ndarray, n: int, year: float) -> float:
    """From how fast the share of empty windows falls as they lengthen, to a year at most.

    That rate, unlike the share itself, does not depend on how long a run lasts.
    """
    gaps, window = np.append(times[1:], times[0] + n) - times, min(year, n / 4)

    def empty(length: float) -> float:
        return np.maximum(gaps - length, 0).sum() / n

    while empty(window) < _LEAST_EMPTY:
        window /= 1.2
    fall = np.log(empty(_SHORT * window) / empty(window))
    return max(fall * n / (1 - _SHORT) / window, 1)
