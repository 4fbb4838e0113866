"""A weighted sum of the variables: how likely it is to pass a level, and who is behind that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from extfactor.errors import InputError, check_between, quoted
from extfactor.margins.table import Margins
from extfactor.risk.answers import Estimate, Risk, percentiles, with_interval
from extfactor.risk.extremal_index import ExtremalIndex
from extfactor.risk.periods import exceedance_prob_of_period
from extfactor.risk.record_check import Comparison, compare_series, first_disagreement
from extfactor.risk.recorded_response import RecordedResponse
from extfactor.risk.weighted_rows import weighted_rows
from extfactor.risk.weighted_sample import Pieces, WeightedSample
from extfactor.risk.weights import Weights
from extfactor.tail.events import Copula
from extfactor.threads import in_threads

RAREST = 1e-9
_STRATA = np.r_[1, 0.1 * 0.2 ** np.arange(14)]
_STRATUM_SHARES = np.r_[3, [2] * 6, [0.6] * 8] / 19.8
# The floor acts only past 2,000 variables, so fits of release 0.2 keep their draws.
_ROWS, _FEWEST_ROWS, _MOST_CELLS = 160_000, 4000, 8_000_000
_FEWER_IN_RESAMPLES = 25
_IN_REACH, _MORE_FREE = (1e-3, 3e-4, 1e-4), 3  # probabilities to reach, or more rows are drawn
_FEWEST_DRAWS = 5


def _pieces(
    copula: Copula, margins: Margins, weights: Weights, counts: np.ndarray, seed: int
) -> Pieces:
    d, rng = len(margins.shape), np.random.default_rng([12, seed])
    reach = weights.sizes * margins.scale[weights.rows]
    picks = (reach / reach.sum() + 1 / len(reach)) / 2
    for drawn, masses in weighted_rows(copula, d, weights.rows, picks, _STRATA, counts, rng):
        yield margins.levels_at(drawn, weights.rows) * weights.sizes, masses


Corrector = Callable[[RecordedResponse, list[WeightedSample]], None]


@dataclass(frozen=True, eq=False, repr=False)
class ResponseModel:
    """What lies behind the public ``Total``, which explains the methods."""

    weights: Weights
    models: Sequence[tuple[Copula, Margins]]  # the fit's, then those of resamples
    as_risk: Callable[[float, tuple[int, int] | None, float], Risk]
    observed: np.ndarray | None
    rows_per_window: float
    year: float | None
    extremal_index: ExtremalIndex
    recorded: RecordedResponse | None
    correct: Corrector | None
    may_draw_more: bool
    confidence: float = 0.9

    def probability(self, level: float) -> Risk:
        turned = check_between("level", level, -np.inf, np.inf) * self.weights.direction
        exceedance_prob = self._samples[0].survival(turned) if turned < self._most else 0.0
        if turned < self._most and (
            exceedance_prob < RAREST or not self._samples[0].is_reliable(exceedance_prob)
        ):
            raise InputError(
                f"A total past {level:g} is too rare to compute: its probability is below about "
                f"{max(10 * exceedance_prob, RAREST):.0e}. Choose a less extreme level."
            )
        risk = self._checked_risk(turned, exceedance_prob)
        draws = [sample.survival(turned) for sample in self._samples[1:]]
        if len(draws) < _FEWEST_DRAWS or not exceedance_prob * np.median(draws):
            return risk
        bounds = percentiles(draws, self.confidence) * exceedance_prob / np.median(draws)
        standard_error = self.extremal_index.standard_error(exceedance_prob) * ndtri(
            (1 + self.confidence) / 2
        )
        return with_interval(
            risk,
            np.minimum(bounds, 1) / self.rows_per_window,
            bounds / exceedance_prob,
            standard_error,
        )

    def risk_at(self, probability: float) -> Risk:
        """That of passing ``level(probability)``."""
        exceedance_prob = probability * self.rows_per_window
        return self.as_risk(exceedance_prob, None, self.extremal_index.at(exceedance_prob))

    def _checked_risk(self, turned: float, exceedance_prob: float) -> Risk:
        observed = self.observed
        counted = None if observed is None else (int((observed > turned).sum()), len(observed))
        risk = self.as_risk(exceedance_prob, counted, self.extremal_index.at(exceedance_prob))
        return risk.checked(first_disagreement([self._comparison(turned, exceedance_prob)]))

    def _comparison(self, turned: float, exceedance_prob: float) -> Comparison | None:
        """A stored fit knows only the extreme parts of its totals, so the model's are cut alike."""
        sample, subject = self._samples[0], f"a total past {turned * self.weights.direction:.4g}"
        if self.observed is not None:
            return compare_series(self.observed, sample.survival, turned, subject, self.year)
        if self.recorded is None:
            return None
        order = np.argsort(-sample.cut, kind="stable")
        level = np.interp(exceedance_prob, sample.masses[order].cumsum(), sample.cut[order])
        return compare_series(
            self.recorded.totals[~np.isnan(self.recorded.totals)],
            lambda level: float(sample.masses[sample.cut > level].sum()),
            float(level),
            f"the extreme parts of {subject}",
            self.year,
        )

    def events_per_row(self, turned: float) -> float:
        """Separate events past a level, on the scale on which large means extreme."""
        exceedance_prob = self._samples[0].survival(turned)
        return exceedance_prob * self.extremal_index.at(exceedance_prob)

    def probability_of(self, probability: Any, years: Any) -> float:
        """That for a row, from whichever of the two is given."""
        if (probability is None) == (years is None):
            raise InputError("Give either a probability, such as 0.001, or years, such as 100.")
        if years is None:
            return probability
        exceedance_prob = exceedance_prob_of_period(
            years, self.extremal_index, self.year, "this total"
        )
        return exceedance_prob / self.rows_per_window

    def level(self, probability: float, in_years: bool = False) -> Estimate:
        return self._estimate(WeightedSample.level, self._checked(probability), in_years)

    def shortfall(self, probability: float, in_years: bool = False) -> Estimate:
        exceedance_prob = self._checked(probability, needs_mean=True)
        return self._estimate(WeightedSample.mean_beyond, exceedance_prob, in_years)

    def shares(self, probability: float) -> pd.Series:
        return pd.Series(
            self._shares(probability, self._samples[:1])[0], self.weights.names, name="share"
        )

    def share_intervals(self, probability: float) -> pd.DataFrame:
        if len(self.models) == 1:
            raise InputError("Intervals need resamples. Take the total from extfactor.bootstrap.")
        bounds = percentiles(self._shares(probability, self._samples[1:]), self.confidence)
        return pd.DataFrame(bounds.T, self.weights.names, ["low", "high"])

    @cached_property
    def _samples(self) -> list[WeightedSample]:
        margins = self.models[0][1]
        if (unfit := np.isnan(margins.shape[self.weights.rows])).any():
            raise InputError(
                f"{quoted(self.weights.names[unfit])} has too few distinct large values for a "
                "Pareto tail. Leave it out of the total."
            )
        first = self._sample(0, shares := _STRATUM_SHARES)
        if self.may_draw_more and not all(map(first.is_reliable, _IN_REACH)):
            # Such a total is large where no variable is, so only free draws find it.
            more = _MORE_FREE * min(1, 16 / len(margins.shape))  # as far as memory allows
            first = self._sample(0, shares := shares + more * (_STRATA == 1))
        usable = [
            i
            for i, (_, own) in enumerate(self.models)
            if i and not np.isnan(own.shape[self.weights.rows]).any()
        ]
        samples = [first, *in_threads(lambda i: self._sample(usable[i], shares), len(usable))]
        if self.recorded and self.correct:
            self.correct(self.recorded, samples)
        return samples

    def _sample(self, i: int, shares: np.ndarray) -> WeightedSample:
        """Of model i, with these shares of the usual number of rows in the strata."""
        copula, margins = self.models[i]
        n = int(np.clip(_MOST_CELLS // len(margins.shape), _FEWEST_ROWS, _ROWS))
        counts = np.rint(shares * (max(n // _FEWER_IN_RESAMPLES, 2000) if i else n))
        is_kept = n * len(self.weights.rows) <= _MOST_CELLS
        draw = partial(_pieces, copula, margins, self.weights, counts, i)
        return WeightedSample(draw, is_kept, None if i else self.recorded)

    @property
    def _most(self) -> float:
        return float(self.models[0][1].cap[self.weights.rows] @ self.weights.sizes)

    @property
    def has_mean(self) -> bool:
        return bool((self.models[0][1].shape[self.weights.rows] < 1).all())

    def reaches(self, probability: float) -> bool:
        exceedance_prob = probability * self.rows_per_window
        return RAREST <= exceedance_prob <= 0.5 and self._samples[0].is_reliable(exceedance_prob)

    def _checked(self, probability: float, needs_mean: bool = False) -> float:
        exceedance_prob = check_between("probability", probability, 0, 1) * self.rows_per_window
        if exceedance_prob > 0.5:
            raise InputError(
                f"probability is that of passing the level, such as 0.001, and {probability:g} is "
                "no extreme."
            )
        if not self.reaches(probability):
            raise InputError(
                f"A probability of {probability:g} is too rare to compute for this total. "
                "Choose a larger one."
            )
        endless = self.models[0][1].shape[self.weights.rows] >= 1
        if needs_mean and endless.any():
            raise InputError(
                f"The fitted tail of {quoted(self.weights.names[endless])} has no finite mean, so "
                "the shortfall is infinite. Ask for a level instead."
            )
        return exceedance_prob

    def _shares(self, probability: float, samples: list[WeightedSample]) -> np.ndarray:
        exceedance_prob = self._checked(probability, needs_mean=True)
        parts = np.array([sample.mean_parts(exceedance_prob) for sample in samples])
        return parts / parts.sum(axis=1, keepdims=True)

    def _estimate(
        self,
        measure: Callable[[WeightedSample, float], float],
        exceedance_prob: float,
        in_years: bool,
    ) -> Estimate:
        """Resamples are stretched from the total's median, until theirs is the estimate."""
        origin, count = self._samples[0].level(0.5), len(self._samples)
        scores = np.r_[0, np.random.default_rng(13).permutation(ndtri(np.arange(1, count) / count))]
        exceedance_probs = exceedance_prob * np.exp(
            scores * self.extremal_index.standard_error(exceedance_prob) * in_years
        )
        value, *draws = np.subtract(
            list(map(measure, self._samples, exceedance_probs)), origin
        ).tolist()
        direction, middle = self.weights.direction, np.median(draws or [0])
        estimate = min(origin + value, self._most) * direction
        risk = self._checked_risk(self._samples[0].level(exceedance_prob), exceedance_prob)
        if len(draws) < _FEWEST_DRAWS or middle <= 0:
            return Estimate(estimate).checked_as(risk)
        bounds = origin + percentiles(draws, self.confidence) * value / middle
        bounds = np.minimum(bounds, self._most) * direction
        return Estimate(estimate, (float(bounds.min()), float(bounds.max()))).checked_as(risk)
