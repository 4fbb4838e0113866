"""Uncertainty of a fit, from refitting resampled blocks of rows."""

import math
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError, check_between, check_integer, collect_warnings
from extfactor.evaluate.recovery import match_factors
from extfactor.maxlinear.model import Names
from extfactor.paper.htsp import fit_at_thresholds
from extfactor.paper.tuning import search_thresholds
from extfactor.progress import track
from extfactor.refined.loadings import refit_loadings
from extfactor.refined.refine import restrict
from extfactor.refined.selection import climb_ladder
from extfactor.refined.targets import sample_targets
from extfactor.result.fit import Fit, ask
from extfactor.risk.margins import Margins, fit_margins
from extfactor.risk.questions import Risk
from extfactor.tail.chi import sample_chi
from extfactor.tail.exceedances import descending_ranks
from extfactor.tail.runs import block_length
from extfactor.tail.sample import Sample, prepare_sample
from extfactor.tail.screening import dependent_variables

_SIMILAR = 0.8  # variables in both directions, as a share of those in either
_MOST_SHIFT = 2
_MAX_STORED_VALUES = 1_000_000_000
Refit = Callable[[Sample, np.random.Generator], tuple[np.ndarray, int]]


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """Percentile intervals and recurrence rates. Intervals cover sampling error, not model error.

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
    _sizes: np.ndarray
    _loadings: list[np.ndarray]
    _margins: list[Margins]

    @property
    def n_resamples(self) -> int:
        return len(self._sizes)

    @property
    def chi(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        names = self.fit.model.loadings.index
        low, high = (pd.DataFrame(bound, names, names) for bound in self._chi_bounds)
        return low, high

    @property
    def loadings(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        fitted = self.fit.model.loadings
        matched = [match_factors(draw, fitted.to_numpy()) for draw in self._loadings]
        bounds = _percentiles(matched, self.confidence) if fitted.size else (fitted, fitted)
        low, high = (pd.DataFrame(bound, fitted.index, fitted.columns) for bound in bounds)
        return low, high

    @property
    def n_factors(self) -> pd.Series:
        counts = pd.Series(Counter(self._sizes.tolist()), name="share").sort_index()
        return counts.rename_axis("n_factors") / self.n_resamples

    @property
    def directions(self) -> pd.DataFrame:
        fitted = self.fit.model.loadings
        ours = (fitted.to_numpy() > 0).astype(np.float64)
        closest = np.zeros((self.n_resamples, ours.shape[1]))
        for row, draw in zip(closest, self._loadings, strict=True):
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
        given: Hashable | None = None,
    ) -> Risk:
        """``Fit.probability`` with an interval, which includes the uncertainty of Pareto tails."""
        risk = self.fit.probability(variables, event, quantile=quantile, levels=levels, given=given)
        question = ask(self.fit, variables, event, quantile, levels, given)
        draws = [
            question.probability(loadings, question.chances(margins))
            for loadings, margins in zip(self._loadings, self._margins, strict=True)
        ]
        usable = [draw for draw in draws if not math.isnan(draw)]
        if len(usable) < self.n_resamples / 2:
            return risk
        # Noise in the margins pulls "all" down, in each resample a second time. Take that back.
        middle = float(np.median(usable))
        shift = np.clip(risk.probability / middle, 1 / _MOST_SHIFT, _MOST_SHIFT) if middle else 1
        low, high = np.minimum(_percentiles(usable, self.confidence) * shift, 1).tolist()
        return replace(risk, interval=(min(low, risk.probability), max(high, risk.probability)))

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
    k = fit.k_before_declustering or fit.k
    with collect_warnings():
        sample = prepare_sample(
            data, k, fit.ties, fit.seed, fit.incomplete, fit.lower_tail, fit.decluster
        )
    if sample.n != fit.n or sample.names.tolist() != fit.model.variables:
        raise InputError(
            "The rows or columns of data are not those of the fit. Pass the same table."
        )
    return bootstrap_sample(sample, fit, n_resamples, block, confidence, seed, progress)


def bootstrap_sample(
    sample: Sample,
    fit: Fit,
    n_resamples: int,
    block: int | None = None,
    confidence: float = 0.9,
    seed: int = 0,
    progress: bool = False,
) -> Bootstrap:
    most = min(10_000, _MAX_STORED_VALUES // sample.d**2)
    n_resamples = check_integer("n_resamples", n_resamples, 10, most)
    confidence = check_between("confidence", confidence, 0, 1)
    seed = check_integer("seed", seed, 0)
    if block is None:
        block = block_length(sample.marks())
    block = check_integer("block", block, 1, sample.n // 4)

    refit = _htsp_refit(fit) if fit.method == "htsp" else _refined_refit(fit, sample, block)
    chis = np.empty((n_resamples, sample.d, sample.d), dtype=np.float32)
    sizes, loadings, margins = [], [], []
    for i in track(range(n_resamples), "Bootstrap", progress):
        rng = np.random.default_rng([seed, 4, i])
        rows = _draw_rows(sample.n, block, rng)
        resample = _resample(sample, rows, rng)
        chis[i] = np.nan_to_num(sample_chi(resample), nan=sample.level)
        with collect_warnings():
            refitted, size = refit(resample, rng)
        sizes.append(size)
        loadings.append(refitted)
        margins.append(fit_margins(sample.take(rows), quick=True))
    bounds = np.stack([_percentiles(row, confidence) for row in chis.swapaxes(0, 1)], axis=1)
    return Bootstrap(
        fit, confidence, block, bounds.astype(float).round(6), np.array(sizes), loadings, margins
    )


def _percentiles(draws: Any, confidence: float) -> np.ndarray:
    # These plotting positions keep the stated coverage when there are few draws.
    levels = [(1 - confidence) / 2, (1 + confidence) / 2]
    return np.quantile(draws, levels, axis=0, method="weibull")


def _draw_rows(n: int, block: int, rng: np.random.Generator) -> np.ndarray:
    """Circular blocks."""
    starts = rng.integers(n, size=math.ceil(n / block))
    return (starts[:, None] + np.arange(block)).ravel()[:n] % n


def _resample(sample: Sample, rows: np.ndarray, rng: np.random.Generator) -> Sample:
    """Copies of a row tie in every column, and go by one shared order.

    The data's own ties are broken first: a shared order would make them look like dependence.
    """
    if sample.ties != "order" and sample.has_ties:
        ranks = descending_ranks(sample.values, "random", int(rng.integers(2**31)))
        sample = replace(sample, values=np.where(np.isnan(sample.values), np.nan, -ranks))
    return replace(sample.take(rows), ties="order")


def _htsp_refit(fit: Fit) -> Refit:
    def refit(resample: Sample, _: np.random.Generator) -> tuple[np.ndarray, int]:
        chi = np.nan_to_num(sample_chi(resample), nan=resample.level)
        if fit.tuned or fit.kappa is None:
            result = search_thresholds(chi, resample.names, resample.n, coarse=True)
        else:
            result = fit_at_thresholds(chi, resample.names, fit.kappa, fit.kappa_bar)
        return result.model.loadings.to_numpy(), result.model.n_factors

    return refit


def _refined_refit(fit: Fit, sample: Sample, block: int) -> Refit:
    """Loadings are refitted at the fit's K. K is chosen anew by resampling the held-out blocks."""
    fitted = fit.model.loadings.to_numpy()
    rows = dependent_variables(sample_chi(sample), sample.k, sample.level)
    if not len(rows):
        return lambda *_: (fitted, fitted.shape[1])
    part, batches = restrict(sample, rows)
    ladder = climb_ladder(part, batches) if fit.tuned else None
    halves = part.halves()

    def refit(resample: Sample, rng: np.random.Generator) -> tuple[np.ndarray, int]:
        loadings = np.zeros_like(fitted)
        targets = sample_targets(resample.columns(rows), batches)
        loadings[rows] = refit_loadings(fitted[rows], targets)
        if ladder is None:
            return loadings, fitted.shape[1]
        drawn = (_resample(half, _draw_rows(half.n, block, rng), rng) for half in halves)
        held_out = [sample_targets(half, batches) for half in drawn]
        return loadings, ladder.choice(held_out)

    return refit
