"""Hold the model's tail of a total to the record's own.

Links are learnt from small sets. Their errors add up in a sum of hundreds, where the record of
the sum itself is the better guide; in a sum of few, the model is.
"""

from dataclasses import dataclass

import numpy as np

from extfactor.margins.estimate import fit_series
from extfactor.margins.table import Margins
from extfactor.risk.observed import Observed

# In the log of a probability, for each unit of -log p and of log(variables) squared. The benchmarks
# totals and real_totals set it.
_MISFIT = 0.012
_COMMONEST = 0.1  # the probability at which the model is taken as right
_FEWEST_VALUES = 50  # distinct ones, for the record to have a say


@dataclass(frozen=True, eq=False)
class Correction:
    """At the model's ``neg_log_probs``, ``shifts`` are added."""

    neg_log_probs: np.ndarray
    shifts: np.ndarray
    standard_errors: np.ndarray

    def applied(self, exceedance_probs: np.ndarray, score: float) -> np.ndarray:
        """To rising probabilities, so many standard errors towards the more extreme."""
        neg_log_probs = -np.log(exceedance_probs)
        growth = (neg_log_probs - self.neg_log_probs[0]) / (
            self.neg_log_probs[-1] - self.neg_log_probs[0]
        )
        standard_errors = np.interp(
            neg_log_probs, self.neg_log_probs, self.standard_errors
        ) * growth.clip(1)
        moved = (
            neg_log_probs
            + np.interp(neg_log_probs, self.neg_log_probs, self.shifts)
            - score * standard_errors
        )
        return np.maximum.accumulate(np.exp(-moved)) + 1e-9 * exceedance_probs


@dataclass(frozen=True, eq=False)
class RecordedTotal:
    """The record keeps only values past ``floors``, so the others count as their ``medians``.

    ``totals`` are less the sum of those, and NaN in a row with a gap. ``count`` is the number of
    equal parts that the total is worth.
    """

    totals: np.ndarray
    floors: np.ndarray
    medians: np.ndarray
    count: float
    level: float
    year: float | None

    @classmethod
    def of(
        cls,
        observed: Observed,
        margins: Margins,
        rows: np.ndarray,
        sizes: np.ndarray,
        level: float,
        year: float | None,
    ) -> "RecordedTotal":
        floors = sizes * [observed.values[j][-1] for j in rows]
        medians = sizes * margins.levels_at(np.full((1, len(rows)), 0.5), rows)[0]
        totals, reach = np.zeros(observed.n), sizes * margins.scale[rows]
        for j, size, floor, median in zip(rows, sizes, floors, medians, strict=True):
            parts = size * observed.values[j]
            totals[observed.rows[j]] += (parts - median) * (parts > floor)
            totals[~observed.seen(j)] = np.nan
        return cls(totals, floors, medians, reach.sum() ** 2 / (reach @ reach), level, year)

    def of_rows(self, parts: np.ndarray) -> np.ndarray:
        """The totals of a model's rows, cut down as the record is."""
        return ((parts - self.medians) * (parts > self.floors)).sum(axis=1)

    def correction(self, drawn: np.ndarray, masses: np.ndarray) -> Correction:
        """For weighted rows, from ``of_rows``."""
        recorded = self.totals[~np.isnan(self.totals)]
        neg_log_probs = np.linspace(
            -np.log(_COMMONEST), np.log(max(len(recorded), _FEWEST_VALUES)), 20
        )
        prior = (_MISFIT * np.log(self.count) ** 2 * (neg_log_probs - neg_log_probs[0])) ** 2
        if len(np.unique(recorded)) < _FEWEST_VALUES:
            return Correction(neg_log_probs, 0 * neg_log_probs, np.sqrt(prior))
        order, own = np.argsort(-drawn, kind="stable"), fit_series(recorded, self.level, self.year)
        levels = np.interp(np.exp(-neg_log_probs), np.cumsum(masses[order]), drawn[order])
        exceedance_probs = [
            own.at(np.array([score])).survival(np.zeros(len(levels), np.intp), levels)
            for score in (2, 0, -2)
        ]
        low, middle, high = -np.log(np.clip(exceedance_probs, 1e-300, 1))
        # The model's side of the record's uncertainty decides: a short tail has no bound on the
        # other.
        variance = (np.where(middle > neg_log_probs, middle - low, high - middle) / 2) ** 2
        trust = prior / (prior + variance + 1e-3)
        return Correction(
            neg_log_probs, trust * (middle - neg_log_probs), np.sqrt(prior * (1 - trust))
        )
