"""Intervals from the circular block bootstrap (Politis and Romano, 1992).

Each resample refits the copula's correlations, and takes a posterior draw of its family and of the
margins. Percentile intervals are then widened by the standard errors of ``copula.misfit``.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from extfactor.clustering.blocks import block_length
from extfactor.clustering.extremal_index import ExtremalIndex
from extfactor.data.columns import REPRESENTATIVES
from extfactor.data.nested import TailOrder
from extfactor.data.sample import Sample
from extfactor.dependence.interface import Copula
from extfactor.dependence.max_linear import MaxLinearCopula
from extfactor.dependence.misfit import log_standard_errors
from extfactor.dependence.model import BlockCopula
from extfactor.errors import InputError, check_between, check_integer
from extfactor.margins.posterior import MarginDraws
from extfactor.margins.table import Margins
from extfactor.model.fitting.auto import Workings
from extfactor.model.record import FitRecord
from extfactor.model.refits import Plan, Refits, refit_max_linear, resample_rows
from extfactor.paper.recovery import match_factors
from extfactor.progress import hide_progress, track
from extfactor.risk.answers import Risk, percentiles, widened, with_interval
from extfactor.risk.levels import LevelPoints
from extfactor.risk.questions import Question
from extfactor.risk.responses import ResponseModel
from extfactor.risk.shift import shifted_margins
from extfactor.threads import in_threads

_SIMILAR = 0.8  # variables in both directions, as a share of those in either
_MOST_SHIFT = 2
_MAX_STORED_VALUES = 1_000_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Resamples:
    """What lies behind the public ``Bootstrap``, which explains the properties."""

    fit: FitRecord
    confidence: float
    block: int
    get_chi_bounds: Callable[[], np.ndarray]
    margins: MarginDraws | list[Margins]
    copula: list[BlockCopula]
    get_refits: Callable[[], Refits]

    @property
    def n_resamples(self) -> int:
        return len(self.margins)

    @property
    def chi(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        names = self.fit.names
        low, high = (pd.DataFrame(bound, names, names) for bound in self.chi_bounds)
        return low, high

    @property
    def loadings(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        fitted = self.fit.model.loadings
        matched = [match_factors(draw, fitted.to_numpy()) for draw in self.refits.loadings]
        bounds = percentiles(matched, self.confidence) if fitted.size else (fitted, fitted)
        low, high = (pd.DataFrame(bound, fitted.index, fitted.columns) for bound in bounds)
        return low, high

    @property
    def n_factors(self) -> pd.Series:
        counts = pd.Series(Counter(self.refits.sizes.tolist()), name="share").sort_index()
        return counts.rename_axis("n_factors") / counts.sum()

    @property
    def directions(self) -> pd.DataFrame:
        fitted = self.fit.model.loadings
        ours = (fitted.to_numpy() > 0).astype(np.float64)
        closest = np.zeros((len(self.refits.loadings), ours.shape[1]))
        for row, draw in zip(closest, self.refits.loadings, strict=True):
            both = ours.T @ (draw > 0)
            either = ours.sum(axis=0)[:, None] + (draw > 0).sum(axis=0) - both
            row[:] = (both / either).max(axis=1, initial=0)
        shares = {"exact": (closest == 1).mean(0), "similar": (closest >= _SIMILAR).mean(0)}
        return pd.DataFrame(shares, index=fitted.columns.rename("factor"))

    def answer(self, question: Question) -> Risk:
        return self.fit.risk.checked(self.with_interval(question), question)

    def with_interval(self, question: Question) -> Risk:
        fit = self.fit.risk
        risk, theta_error = fit.answer_with_error(question)
        models = list(zip(self._copulas, self._margins, strict=True))

        def again(i: int) -> tuple[float, float]:
            return question.probabilities(models[i][0], question.event(models[i][1]))

        draws = np.array(
            list(track(in_threads(again, len(models)), "Intervals", True, len(models)))
        )
        draws = draws[~np.isnan(draws[:, 0])]
        if len(draws) < self.n_resamples / 2:
            return risk
        spread, standard_error = ndtri((1 + self.confidence) / 2), np.zeros(2)
        joint = math.prod(question.probabilities(fit.copula, question.event(fit.margins)))
        if self.fit.copula:
            misfit = self.fit.conventions.misfit
            standard_error = log_standard_errors(
                self.fit.copula, question.event(fit.margins), joint, self.fit.level, misfit
            )
        scale = 1 if question.given.any() else fit.rows_per_window
        bounds = self._bounds(draws[:, 0] / scale, risk.probability, standard_error * spread)
        relative = self._bounds(draws.prod(axis=1), joint, standard_error * spread) / (joint or 1)
        return with_interval(risk, bounds, relative, theta_error * spread)

    def _bounds(self, draws: np.ndarray, estimate: float, log_width: np.ndarray) -> np.ndarray:
        # Noise in the margins pulls "all" down, in each resample a second time. Take that back.
        middle = float(np.median(draws))
        shift = np.clip(estimate / middle, 1 / _MOST_SHIFT, _MOST_SHIFT) if middle else 1
        bounds = percentiles(draws, self.confidence) * shift
        return widened(bounds, estimate, log_width) if estimate else bounds

    def level_bounds(self, points: LevelPoints) -> tuple[pd.DataFrame, pd.DataFrame]:
        """From the errors of the margins, and of the probabilities at which they are read."""
        fit, rows, sides = self.fit.risk, points.rows, np.array([-1, 1])[:, None, None]
        margins, exceedance_probs = (
            fit.margins_of(rows),
            np.nan_to_num(points.exceedance_probs, nan=0.1),
        )
        centre = margins.levels_at(exceedance_probs, rows)
        draws = np.array([drawn.levels_at(exceedance_probs, rows) for drawn in self._margins])
        by_margins = percentiles(draws[~np.isnan(draws).any(axis=(1, 2))], self.confidence) - centre
        moved = (exceedance_probs * np.exp(-sides * self._reaches(points, exceedance_probs))).clip(
            max=1
        )
        by_probs = [margins.levels_at(item, rows) - centre for item in moved]
        bounds = centre + sides * np.hypot((sides * by_margins).clip(0), by_probs)
        first, second = (points.frame(fit, item) for item in np.minimum(bounds, margins.cap[rows]))
        return first.clip(upper=second), first.clip(lower=second)

    def _reaches(self, points: LevelPoints, exceedance_probs: np.ndarray) -> np.ndarray:
        """On the log scale, towards commoner and towards rarer probabilities."""
        if not points.events:
            extremal_index = list(map(self.fit.risk.extremal_index_of, points.rows))
            standard_errors = [
                list(map(ExtremalIndex.standard_error, extremal_index, row))
                for row in exceedance_probs
            ]
            return np.array([standard_errors] * 2) * ndtri((1 + self.confidence) / 2)
        reaches = []
        for question, steepness in (describe() for describe in points.events.values()):
            risk = self.with_interval(question)
            multiples = np.divide(risk.interval_years or (1, 1), risk.return_period_years or 1)
            reaches.append(np.abs(np.log(multiples[::-1])) / steepness)
        places = np.arange(len(exceedance_probs)), list(points.events)
        return np.array([np.interp(*places, side) for side in np.transpose(reaches)])[:, :, None]

    def total(self, weights: Any) -> ResponseModel:
        return self._resampled(self.fit.risk.total(weights))

    def response(self, function: Any) -> ResponseModel:
        return self._resampled(self.fit.risk.response(function))

    def _resampled(self, response: ResponseModel) -> ResponseModel:
        models = [*response.models, *zip(self._copulas, self._margins, strict=True)]
        return replace(response, models=models, confidence=self.confidence)

    @cached_property
    def chi_bounds(self) -> np.ndarray:
        return self.get_chi_bounds()

    @cached_property
    def refits(self) -> Refits:
        return self.get_refits()

    @cached_property
    def _margins(self) -> list[Margins]:
        draws: Any = self.margins
        if self.fit.drift:
            draws = draws.along(self.fit.drift, self.fit.margins)
        return [shifted_margins(drawn, self.fit.shift) for drawn in draws]

    @cached_property
    def _copulas(self) -> list[Copula]:
        if not self.copula:
            return [MaxLinearCopula(draw) for draw in self.refits.loadings]
        if not self.copula[0].max_linear_blocks:
            return [*self.copula]
        return list(map(BlockCopula.with_loadings, self.copula, cycle(self.refits.loadings)))


def resample_fit(
    sample: Sample, fit: FitRecord, plan: Plan, workings: Workings | None = None
) -> Resamples:
    most = min(10_000, _MAX_STORED_VALUES // (sample.d * min(sample.d, REPRESENTATIVES // 2)))
    count = check_integer("n_resamples", plan.count, 10, most)
    confidence = check_between("confidence", plan.confidence, 0, 1)
    seed = check_integer("seed", plan.seed, 0)
    block = block_length(sample.representatives.marks()) if plan.block is None else plan.block
    plan = replace(plan, block=(block := check_integer("block", block, 1, sample.n // 4)))
    with hide_progress(not plan.progress):
        workings = workings or Workings.of(sample, fit)
    order, posterior, estimate = workings.order, workings.posterior, workings.copula
    seen = [sample.n] * sample.d if order.seen is None else order.seen.sum(axis=1)
    tops = [
        rows[: max(round(sample.level * n), 1)] for rows, n in zip(order.rows, seen, strict=True)
    ]
    neg_log_probs = {size: -np.log(np.arange(0.5, size) / size) for size in set(map(len, tops))}

    def resample(i: int) -> tuple[np.ndarray, BlockCopula | None]:
        rows, rng = resample_rows(sample.n, block, seed, i)
        with hide_progress(True):
            copula, copies = estimate.refit(rows, rng) if estimate else None, order.copies(rows)
        return np.array([copies[top] @ neg_log_probs[len(top)] for top in tops]), copula

    draws = list(track(in_threads(resample, count), "Bootstrap", plan.progress, count))
    margins = MarginDraws.of(posterior, np.array([item for item, _ in draws]))
    copula = [item for _, item in draws if item]
    bounds = partial(_chi_bounds, order, sample.level, plan)
    refits = partial(refit_max_linear, sample, fit, plan)
    return Resamples(fit, confidence, block, bounds, margins, copula, refits)


def _chi_bounds(order: TailOrder, level: float, plan: Plan) -> np.ndarray:
    if plan.count * (d := len(order.rows)) ** 2 > _MAX_STORED_VALUES:
        raise InputError(
            f"Chi for {d:,} variables in {plan.count:,} resamples is too much to hold. Use fewer."
        )
    chis = np.empty((plan.count, d, d), dtype=np.float32)
    for i, chi in enumerate(chis):
        rows = resample_rows(order.n, plan.block or 1, plan.seed, i)[0]
        chi[:] = order.exceedances(rows, np.array([level])).chi(0)
    bounds = [percentiles(row, plan.confidence) for row in chis.swapaxes(0, 1)]
    return np.stack(bounds, axis=1).astype(float).round(6)
