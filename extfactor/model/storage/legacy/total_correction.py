"""Fits of format 3 move the model's tail of a total towards the record's own."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from extfactor.clustering.extremal_index import ExtremalIndex
from extfactor.data.kinds import SERIES
from extfactor.errors import warn
from extfactor.margins.events import Record, default_events
from extfactor.margins.evidence import Evidence
from extfactor.margins.posterior import TailFit, posterior_predictive
from extfactor.margins.sharing import log_prior
from extfactor.margins.table import TabledMargins
from extfactor.risk.answers import percentiles
from extfactor.risk.responses import ResponseModel
from extfactor.risk.weighted_sample import WeightedSample
from extfactor.threads import one_thread

_MISFIT = 0.012  # in log p, for each unit of -log p and of log(variables) squared
_COMMONEST = 0.1  # the probability at which the model is taken as right
_RARE = 0.01  # the totals whose rows the record must know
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


class CorrectedTotal(ResponseModel):
    """The loader gives such a fit this class, so that its totals stay as they were."""

    @cached_property
    def _samples(self) -> list[WeightedSample]:
        _correct(self, samples := super()._samples)
        return samples

    def _bounds(self, estimate: float, draws: list[float]) -> np.ndarray:
        """Centred on the estimate."""
        middle = np.median(draws)
        return percentiles(draws, self.confidence) * (estimate / middle if middle > 0 else 1)


def _correct(total: ResponseModel, samples: list[WeightedSample]) -> None:
    """The fit's own sample comes first, and then those of its resamples."""
    if total.recorded is None:
        return
    first, cut = samples[0], samples[0].cut_like(total.recorded)
    largest = first.masses * (first.exceedance_probs < _RARE)
    order = np.argsort(-cut, kind="stable")
    if largest[order][first.masses[order].cumsum() < _RARE].sum() < largest.sum() / 2:
        warn(
            "This total is large where its variables are not extreme together. A fit of release "
            "0.3 neither models nor keeps such rows, so the answer may be far off. Fit the table "
            "again."
        )
    correction = _correction(total, total.recorded.seen, cut, first.masses)
    scores = [0, *ndtri(np.arange(1, len(samples)) / len(samples))]
    for sample, score in zip(samples, scores, strict=True):
        sample.exceedance_probs = correction.applied(sample.exceedance_probs, score)
        sample.masses = np.diff(sample.exceedance_probs, prepend=0)


def _correction(
    total: ResponseModel, recorded: np.ndarray, drawn: np.ndarray, masses: np.ndarray
) -> Correction:
    """For weighted rows that are cut like the record."""
    reach = total.measure.parts(total.models[0][1].scale[total.measure.rows])
    count = reach.sum() ** 2 / (reach @ reach)  # of equal parts that the total is worth
    neg_log_probs = np.linspace(-np.log(_COMMONEST), np.log(max(len(recorded), _FEWEST_VALUES)), 20)
    prior = (_MISFIT * np.log(count) ** 2 * (neg_log_probs - neg_log_probs[0])) ** 2
    if len(np.unique(recorded)) < _FEWEST_VALUES:
        return Correction(neg_log_probs, 0 * neg_log_probs, np.sqrt(prior))
    order, own = (
        np.argsort(-drawn, kind="stable"),
        _fit_series(recorded, total.threshold_prob, total.year),
    )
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
    return Correction(neg_log_probs, trust * (middle - neg_log_probs), np.sqrt(prior * (1 - trust)))


@one_thread()
def _fit_series(values: np.ndarray, exceedance_prob: float, year: float | None) -> TabledMargins:
    """One variable in time order, with ``year`` rows in a year."""
    record = Record(
        "total", values, SERIES, False, 1, year, None, exceedance_prob, ExtremalIndex.none()
    )
    fit = TailFit.of(default_events(replace(record, year=None)), Evidence(), False)
    return TabledMargins([posterior_predictive(record, fit, log_prior(np.zeros(1), 0.0), True)])
