"""Uncertainty of a fit, from refitting resampled blocks of rows."""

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

from extfactor.api.fit import Fit
from extfactor.errors import InputError, check_between, check_integer
from extfactor.evaluate.recovery import match_factors
from extfactor.evaluate.refits import Refits, refit_max_linear, resample_rows
from extfactor.fitting.auto import sample_of_fit
from extfactor.links.doubt import log_doubt
from extfactor.links.estimate import estimate_links
from extfactor.links.model import Links
from extfactor.margins.pareto import MarginRefit, Margins
from extfactor.maxlinear.constant import ConstantLinks
from extfactor.progress import track
from extfactor.refined.selection import Ladder
from extfactor.risk.answers import Risk, percentiles
from extfactor.risk.totals import Total
from extfactor.tail.depths import order_tails
from extfactor.tail.events import LinkModel
from extfactor.tail.input_checks import Names
from extfactor.tail.runs import block_length
from extfactor.tail.sample import Sample
from extfactor.threads import in_threads

_SIMILAR = 0.8  # variables in both directions, as a share of those in either
_MOST_SHIFT = 2
_MAX_STORED_VALUES = 1_000_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """Percentile intervals and recurrence rates.

    With learnt links, a probability's interval covers sampling error, the doubt about how fast
    links fade, and an allowance for misfit that grows beyond the data. ``loadings``, ``n_factors``
    and ``directions`` describe ``fit.model``, which is refitted when they are first read.

    Attributes
    ----------
    fit : Fit
    confidence : float
    block : int
        Rows per block; 1 is the ordinary bootstrap.
    chi, loadings : (DataFrame, DataFrame)
        Lower and upper bounds of the empirical chi and of the loadings.
    n_factors : Series
        The share of resamples that chose each K.
    directions : DataFrame
        For each factor of the fit, the share of resamples with exactly its set of variables, and
        with a similar set (four fifths in common).
    """

    fit: Fit
    confidence: float
    block: int
    _chi_bounds: np.ndarray
    _margins: list[Margins]
    _links: list[Links]
    _get_refits: Callable[[], Refits]

    @property
    def n_resamples(self) -> int:
        return len(self._margins)

    @property
    def chi(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        names = self.fit.model.loadings.index
        low, high = (pd.DataFrame(bound, names, names) for bound in self._chi_bounds)
        return low, high

    @property
    def loadings(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        fitted = self.fit.model.loadings
        matched = [match_factors(draw, fitted.to_numpy()) for draw in self._refits.loadings]
        bounds = percentiles(matched, self.confidence) if fitted.size else (fitted, fitted)
        low, high = (pd.DataFrame(bound, fitted.index, fitted.columns) for bound in bounds)
        return low, high

    @property
    def n_factors(self) -> pd.Series:
        counts = pd.Series(Counter(self._refits.sizes.tolist()), name="share").sort_index()
        return counts.rename_axis("n_factors") / counts.sum()

    @property
    def directions(self) -> pd.DataFrame:
        fitted = self.fit.model.loadings
        ours = (fitted.to_numpy() > 0).astype(np.float64)
        closest = np.zeros((len(self._refits.loadings), ours.shape[1]))
        for row, draw in zip(closest, self._refits.loadings, strict=True):
            both = ours.T @ (draw > 0)
            either = ours.sum(axis=0)[:, None] + (draw > 0).sum(axis=0) - both
            row[:] = (both / either).max(axis=1, initial=0)
        shares = {"exact": (closest == 1).mean(0), "similar": (closest >= _SIMILAR).mean(0)}
        return pd.DataFrame(shares, index=fitted.columns.rename("factor"))

    def probability(
        self,
        variables: Names | None = None,
        event: str | int = "all",
        *,
        quantile: Any = None,
        levels: Any = None,
        given: Any = None,
        below: Any = None,
    ) -> Risk:
        """``Fit.probability`` with an interval, which includes the uncertainty of Pareto tails."""
        fit = self.fit
        risk = fit.probability(
            variables, event, quantile=quantile, levels=levels, given=given, below=below
        )
        question = fit._ask(variables, event, quantile, levels, given, below)
        draws = [
            question.probabilities(links, question.event(margins))[0]
            for links, margins in zip(self._link_models, self._margins, strict=True)
        ]
        scale = 1 if question.given.any() else fit._rows_per_window
        usable = [draw / scale for draw in draws if not math.isnan(draw)]
        if len(usable) < self.n_resamples / 2:
            return risk
        # Noise in the margins pulls "all" down, in each resample a second time. Take that back.
        middle = float(np.median(usable))
        shift = np.clip(risk.probability / middle, 1 / _MOST_SHIFT, _MOST_SHIFT) if middle else 1
        bounds = percentiles(usable, self.confidence) * shift
        if fit._links and risk.probability:
            joint = 1 / fit.n / (risk.beyond_data or math.inf)
            doubt = log_doubt(fit._links, question.event(fit._margins), joint, fit.k / fit.n)
            bounds = _widened(bounds, risk.probability, doubt * ndtri((1 + self.confidence) / 2))
        low, high = np.minimum(bounds, 1).tolist()
        return replace(risk, interval=(min(low, risk.probability), max(high, risk.probability)))

    def total(self, weights: Any = None) -> Total:
        """``Fit.total``, with intervals."""
        total = self.fit.total(weights)
        models = [*total._models, *zip(self._link_models, self._margins, strict=True)]
        return replace(total, _models=models, _confidence=self.confidence)

    @cached_property
    def _refits(self) -> Refits:
        return self._get_refits()

    @cached_property
    def _link_models(self) -> list[LinkModel]:
        if not self._links:
            return [ConstantLinks(draw) for draw in self._refits.loadings]
        if not self._links[0].has_constant_block:
            return [*self._links]
        return list(map(Links.with_loadings, self._links, cycle(self._refits.loadings)))

    def __repr__(self) -> str:
        return (
            f"Bootstrap({self.n_resamples} resamples, block={self.block}, "
            f"confidence={self.confidence:g})"
        )


def bootstrap(
    data: Any,
    fit: Fit,
    n_resamples: int = 200,
    *,
    block: int | None = None,
    confidence: float = 0.9,
    seed: int = 0,
    progress: bool = True,
) -> Bootstrap:
    """Refit on resamples of the rows, with the method and the settings of ``fit``.

    Parameters
    ----------
    data : DataFrame or array of shape (n, d)
        The table that was given to ``extfactor.fit``.
    fit : Fit
    n_resamples : int
    block : int, optional
        Consecutive rows that are drawn together. The default follows how long extremes persist.
    confidence : float in (0, 1)

    Examples
    --------
    >>> import extfactor as ef
    >>> data = ef.MaxLinearModel([[1, 0], [0, 1], [0.4, 0.6]]).sample(5000)
    >>> result = bootstrap(data, ef.fit(data), 50)
    >>> low, high = result.probability([0], quantile=0.999, given=2).interval
    >>> low < 0.4 < high
    True
    """
    if not isinstance(fit, Fit) or fit._margins is None:
        raise InputError("The bootstrap needs a result of extfactor.fit as its second argument.")
    sample = sample_of_fit(data, fit)
    return bootstrap_sample(sample, fit, n_resamples, block, confidence, seed, progress)


def bootstrap_sample(
    sample: Sample,
    fit: Fit,
    n_resamples: int,
    block: int | None = None,
    confidence: float = 0.9,
    seed: int = 0,
    progress: bool = False,
    most_refits: int | None = None,
    ladder: Ladder | None = None,
) -> Bootstrap:
    """``most_refits`` bounds those of the max-linear model, unless links are constant."""
    most = min(10_000, _MAX_STORED_VALUES // sample.d**2)
    n_resamples = check_integer("n_resamples", n_resamples, 10, most)
    confidence = check_between("confidence", confidence, 0, 1)
    seed = check_integer("seed", seed, 0)
    if block is None:
        block = block_length(sample.marks())
    block = check_integer("block", block, 1, sample.n // 4)

    order, refit_margins = order_tails(sample), MarginRefit(sample)
    estimate = estimate_links(order, fit.model.loadings.to_numpy()) if fit._links else None
    chis = np.empty((n_resamples, sample.d, sample.d), dtype=np.float32)

    def resample(i: int) -> tuple[Margins, Links | None]:
        rows, rng = resample_rows(sample.n, block, seed, i)
        chis[i] = order.depths(rows, np.array([sample.level])).chi(0)
        links = estimate.refit(order.depths(rows), rng) if estimate else None
        return refit_margins(rows), links

    draws = list(track(in_threads(resample, n_resamples), "Bootstrap", progress, n_resamples))
    bounds = np.stack([percentiles(row, confidence) for row in chis.swapaxes(0, 1)], axis=1)
    count = min(n_resamples, most_refits or n_resamples) if fit._links else n_resamples
    return Bootstrap(
        fit,
        confidence,
        block,
        bounds.astype(float).round(6),
        [margins for margins, _ in draws],
        [links for _, links in draws if links],
        partial(refit_max_linear, sample, fit, count, block, seed, progress, ladder),
    )


def _widened(bounds: np.ndarray, centre: float, log_width: np.ndarray) -> np.ndarray:
    """Add an independent error, on the log scale."""
    with np.errstate(divide="ignore", over="ignore"):
        reaches = (np.log(bounds / centre) * [-1, 1]).clip(0)
        return centre * np.exp(np.hypot(reaches, log_width) * [-1, 1])
