"""Posterior predictive margins, and the posterior's quantiles around them.

The survival function is averaged over the posterior of shape and scale, and over three thresholds.
Each is weighted by its predictive likelihood for the rarest values, given the others.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from extfactor.data.columns import evenly
from extfactor.data.drift import Drift
from extfactor.margins.bins import Bins
from extfactor.margins.evidence import Evidence
from extfactor.margins.likelihood import GPD_SHAPES, Tail, log_probs, log_sum
from extfactor.margins.single import Margin, rising
from extfactor.margins.table import MAX_NEG_LOG_PROB, TabledMargins

# The benchmarks years, units and known_years set these, in multiples of the fit's k.
_THRESHOLDS = (2, 1, 0.5)
_RAREST = 0.125  # the values by which thresholds are judged
SCORES = np.linspace(-3, 3, 7)  # normal scores, at which the uncertainty is tabled
_DRAWS, _STRIDE = 377, 233  # from the posterior, for those: a Fibonacci lattice
_STEPS = (np.arange(_DRAWS) + 0.5) / _DRAWS
_NOISE, _RANKS = ndtri(_STEPS[np.arange(_DRAWS) * _STRIDE % _DRAWS]), ndtr(-SCORES) * (_DRAWS - 1)
# Where the table goes on past the largest value, in spans of the top few values.
_BEYOND = np.r_[np.geomspace(0.05, 300, 30), np.geomspace(1e3, 1e30, 14)]


@dataclass(frozen=True, eq=False)
class Posterior:
    """``bands[j]`` has posterior quantiles of variable j's -log p, a row for each score."""

    average: TabledMargins
    bands: list[np.ndarray]
    inflations: tuple[float, ...] = ()  # as in Bins; not stored
    variances_left: tuple[float, ...] = ()  # by borrowing from longer records; not stored

    @classmethod
    def of(cls, margins: Sequence[Margin], variances_left: Sequence[float]) -> "Posterior":
        def each(name: str) -> list[Any]:
            return [getattr(margin, name) for margin in margins]

        summaries = (np.array(each(name)) for name in ("threshold", "scale", "shape", "cap"))
        average = TabledMargins(each("levels"), each("neg_log_probs"), *summaries)
        return cls(average, each("bands"), tuple(each("inflation")), tuple(variances_left))

    def of_representatives(self) -> "Posterior":
        kept = evenly(len(self.bands))
        bands, inflations = [self.bands[j] for j in kept], tuple(self.inflations[j] for j in kept)
        return Posterior(self.average.columns(kept), bands, inflations)

    def at(self, scores: np.ndarray) -> TabledMargins:
        """The margins that lie so many standard deviations towards the more extreme."""
        places = np.interp(scores, SCORES, range(len(SCORES)))
        return replace(self.average, neg_log_probs=_Between(self.bands, places))


@dataclass(frozen=True, eq=False)
class _Between(Sequence):
    """Depths between two bands, made when they are read: a question names few of a grid's cells."""

    bands: list[np.ndarray]
    places: np.ndarray

    def __len__(self) -> int:
        return len(self.bands)

    def __getitem__(self, j: Any) -> Any:
        band, below = self.bands[j], min(int(self.places[j]), len(SCORES) - 2)
        return band[below] + (self.places[j] - below) * (band[below + 1] - band[below])


@dataclass(frozen=True, eq=False)
class MarginDraws:
    """A row of ``scores`` for each resample."""

    posterior: Posterior
    scores: np.ndarray

    @classmethod
    def of(cls, posterior: Posterior, excesses: np.ndarray) -> "MarginDraws":
        """Resamples with larger ``excesses`` get more extreme margins, so errors stay linked."""
        ranks = excesses.argsort(axis=0, kind="stable").argsort(axis=0, kind="stable")
        return cls(posterior, ndtri((ranks + 1) / (len(ranks) + 1)))

    def __len__(self) -> int:
        return len(self.scores)

    def __iter__(self) -> Iterator[TabledMargins]:
        return map(self.posterior.at, self.scores)

    def along(self, drift: Drift, average: TabledMargins) -> list[TabledMargins]:
        """Around ``average``, at the covariate's value, each with a draw of the slopes.

        Margins are surest at the covariate's mean, and each draw leads away from there.
        """
        count, columns = len(self), range(len(drift.pivots))
        scores = ndtri(np.arange(1, count + 1) / (count + 1)).repeat(drift.slopes.shape[1])
        scores = np.random.default_rng(17).permuted(scores.reshape(count, -1), axis=0)
        fitted = [drift.state(j, drift.value) for j in columns]
        draws, moved = replace(self, posterior=replace(self.posterior, average=average)), []
        for margins, slopes in zip(draws, map(drift.drawn, scores), strict=True):
            states = [(fitted[j], drift.state(j, drift.value, slopes[j])) for j in columns]
            moved.append(margins.carried(drift, states))
        return moved


def tails_of(bins: Bins, evidence: Evidence) -> list[Tail]:
    share, history = evidence.share, evidence.history
    ranks = np.minimum(np.multiply(_THRESHOLDS, share), max(evidence.most, share)) * bins.n
    rarest = bins.place(max(_RAREST * share * bins.n, 1))
    # History tells of its own level and above, so no threshold may be higher.
    highest = max(rarest + 2, int((bins.edges > history.level).sum()) if history else 0)
    places = [min(max(bins.place(rank), highest), len(bins.edges) - 1) for rank in ranks]
    return [Tail.above(bins, place, min(rarest, min(places) - 1), evidence) for place in places]


def posterior_predictive(
    bins: Bins,
    tails: list[Tail],
    evidence: Evidence,
    priors: Any,
    with_bands: bool,
    tempering: float = 0.5,
) -> Margin:
    """``priors`` has that of the shape for each tail.

    For the bands, a run is worth what it is for the tail's form at a ``tempering`` of 0, and only
    what it is for a count at 1.
    """
    log_predictives = np.array(list(map(Tail.log_predictive_likelihood, tails, priors)))
    shares = np.exp(log_predictives - log_sum(log_predictives))
    scales = np.array([tail.scales for tail in tails])
    starts, counts = np.array([(tail.threshold, tail.count) for tail in tails]).T
    seen, step = bins.edges[:0:-1], bins.largest - bins.edges[bins.place(8)]
    ends = [bins.largest], bins.largest + step * _BEYOND
    levels = np.concatenate([[bins.lowest] * 2, seen, *ends])
    counted = np.zeros(len(levels))
    counted[: len(seen) + 2] = np.concatenate([[bins.n, bins.counts[-1]], bins.counts[:0:-1]])
    known, excesses = np.maximum(counted, counts[:, None]), np.maximum(levels - starts[:, None], 0)

    def posterior(power: float) -> np.ndarray:
        return shares[:, None, None] * list(map(Tail.posterior, tails, priors, [power] * 3))

    # Of the many faint cells, the likeliest of each shape is enough for the far tail.
    weights = posterior(1)
    weights *= (weights > 1e-5) | (weights == weights.max(axis=(0, 2))[:, None])
    weights /= weights.sum()
    exceedance_probs = known / bins.n * weights.sum(axis=(1, 2))[:, None]
    for own, own_weights, own_scales, past, count in zip(
        exceedance_probs, weights, scales, excesses, counts, strict=True
    ):
        cells, first = own_weights.nonzero(), past.searchsorted(0, "right")
        if len(cells[0]):
            logs = log_probs(past[first:, None], GPD_SHAPES[cells[0]], own_scales[cells])
            logs = evidence.log_probs(logs, count / bins.n)
            logs += np.log(own_weights[cells] / own_weights[cells].sum()).astype(np.float32)
            own[first:] *= np.exp(log_sum(logs, axis=1))
    neg_log_probs = rising(-np.log(exceedance_probs.sum(axis=0).clip(np.exp(-MAX_NEG_LOG_PROB), 1)))
    by_threshold, by_shape = weights.sum(axis=(1, 2)), weights.sum(axis=(0, 2))
    means = by_threshold @ starts, (weights * scales).sum(), by_shape @ GPD_SHAPES
    margin = Margin(levels, neg_log_probs, None, *means, bins.cap, bins.inflation, bins.largest)
    if not with_bands:
        return margin
    wider = posterior((bins.run / bins.inflation) ** tempering)
    picks = np.unravel_index(np.searchsorted(np.cumsum(wider), _STEPS), wider.shape)
    drawn = log_probs(excesses.T[:, picks[0]], GPD_SHAPES[picks[1]], scales[picks])
    drawn = evidence.log_probs(drawn, counts[picks[0]] / bins.n)
    drawn = drawn + np.log(known / bins.n).T[:, picks[0]]
    drawn += np.sqrt(bins.inflation * (1 / known - 1 / bins.n)).T[:, picks[0]] * _NOISE
    drawn = np.sort(-drawn.clip(-MAX_NEG_LOG_PROB, 0))
    below, share = _RANKS.astype(np.intp), _RANKS % 1
    bands = drawn[:, below] * (1 - share) + drawn[:, below + 1] * share
    return replace(margin, bands=rising(bands.T))
