"""Posterior predictive margins, and the posterior's quantiles around them.

The survival function is averaged over the posterior of shape and scale, and over three thresholds.
Each is weighted by its predictive likelihood for the rarest values, given the others.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from extfactor.margins.bins import Bins, bin_column
from extfactor.margins.likelihood import GPD_SHAPES, Tail, log_probs, log_sum
from extfactor.margins.sharing import log_prior, smoothed_posteriors
from extfactor.margins.table import MAX_NEG_LOG_PROB, TabledMargins
from extfactor.tail.columns import evenly, map_columns
from extfactor.tail.drift import Drift
from extfactor.tail.runs import stretches
from extfactor.tail.sample import Sample
from extfactor.threads import one_thread

# The benchmarks years, units and known_years set these, in multiples of the fit's k.
_THRESHOLDS = (2, 1, 0.5)
_RAREST = 0.125  # the values by which thresholds are judged
_MOST_SHARE = 0.25  # of the rows above a threshold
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


def fit_margins(sample: Sample, with_bands: bool = True) -> Posterior:
    blocks, representatives = (
        stretches(sample.time_order().argsort(), sample.rows_in_year),
        sample.representatives,
    )
    teachers = representatives.values, _independence(representatives)
    return _fit(sample.values, *teachers, sample.level, blocks, with_bands)


def fit_series(values: np.ndarray, exceedance_prob: float, year: float | None) -> Posterior:
    """One variable in time order, with ``year`` rows in a year."""
    table, blocks = values[:, None], stretches(np.arange(len(values)), year)
    return _fit(table, table, np.ones(1), exceedance_prob, blocks, True)


@one_thread()
def _fit(
    values: np.ndarray,
    representatives: np.ndarray,
    independence: np.ndarray,
    exceedance_prob: float,
    blocks: np.ndarray,
    with_bands: bool,
) -> Posterior:
    """All variables learn about shapes from the ``representatives`` among them."""

    def measured(_: int, column: np.ndarray) -> tuple[Bins, list[Tail]]:
        bins = bin_column(column, exceedance_prob, blocks)
        return bins, _tails(bins, exceedance_prob)

    known = map_columns(representatives, measured)
    by_shape = np.array([[tail.by_shape() for tail in tails] for _, tails in known])
    smoothed = np.stack(
        [smoothed_posteriors(item, independence) for item in by_shape.swapaxes(0, 1)], axis=1
    )
    learnt, places = smoothed.sum(axis=0), evenly(values.shape[1]).tolist()
    priors = dict(
        zip(places, log_prior(learnt - smoothed, independence[:, None, None]), strict=True)
    )
    usual, known = log_prior(learnt, independence.mean()), known * (values is representatives)

    def fitted(j: int, column: np.ndarray) -> tuple:
        bins, tails = known[j] if known else measured(j, column)
        return *_averaged(bins, tails, priors.get(j, usual), with_bands), bins.cap, bins.inflation

    columns = map_columns(values, fitted, "Fitting the margins")
    levels, neg_log_probs, bands, *summaries, inflations = map(list, zip(*columns, strict=True))
    return Posterior(
        TabledMargins(levels, neg_log_probs, *np.array(summaries)), bands, tuple(inflations)
    )


def _tails(bins: Bins, exceedance_prob: float) -> list[Tail]:
    ranks = (
        np.minimum(np.multiply(_THRESHOLDS, exceedance_prob), max(_MOST_SHARE, exceedance_prob))
        * bins.n
    )
    rarest = bins.place(max(_RAREST * exceedance_prob * bins.n, 1))
    places = [min(max(bins.place(rank), rarest + 2), len(bins.edges) - 1) for rank in ranks]
    return [Tail.above(bins, place, min(rarest, min(places) - 1)) for place in places]


def _independence(sample: Sample) -> np.ndarray:
    """One less the mean correlation of a variable's exceedances with those of the others."""
    marks = sample.marks()
    partners = marks.sum(axis=0) - 1
    shared = np.array([partners[row].sum() / max(row.sum(), 1) for row in marks])
    return ((1 - shared / max(sample.d - 1, 1)) / (1 - sample.level)).clip(0, 1)


def _averaged(bins: Bins, tails: list[Tail], priors: np.ndarray, with_bands: bool) -> tuple:
    """The levels, their -log p, the bands, and the mean threshold, scale and shape."""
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
    for own, own_weights, own_scales, past in zip(
        exceedance_probs, weights, scales, excesses, strict=True
    ):
        cells, first = own_weights.nonzero(), past.searchsorted(0, "right")
        if len(cells[0]):
            logs = log_probs(past[first:, None], GPD_SHAPES[cells[0]], own_scales[cells])
            logs += np.log(own_weights[cells] / own_weights[cells].sum()).astype(np.float32)
            own[first:] *= np.exp(log_sum(logs, axis=1))
    neg_log_probs = _rising(
        -np.log(exceedance_probs.sum(axis=0).clip(np.exp(-MAX_NEG_LOG_PROB), 1))
    )
    by_threshold, by_shape = weights.sum(axis=(1, 2)), weights.sum(axis=(0, 2))
    means = by_threshold @ starts, (weights * scales).sum(), by_shape @ GPD_SHAPES
    if not with_bands:
        return levels, neg_log_probs, None, *means
    # Bands take a run as worth no more than it is for a count.
    wider = posterior(bins.run / bins.inflation)
    picks = np.unravel_index(np.searchsorted(np.cumsum(wider), _STEPS), wider.shape)
    drawn = log_probs(excesses.T[:, picks[0]], GPD_SHAPES[picks[1]], scales[picks])
    drawn = drawn + np.log(known / bins.n).T[:, picks[0]]
    drawn += np.sqrt(bins.inflation * (1 / known - 1 / bins.n)).T[:, picks[0]] * _NOISE
    drawn = np.sort(-drawn.clip(-MAX_NEG_LOG_PROB, 0))
    below, share = _RANKS.astype(np.intp), _RANKS % 1
    bands = drawn[:, below] * (1 - share) + drawn[:, below + 1] * share
    return levels, neg_log_probs, _rising(bands.T), *means


def _rising(neg_log_probs: np.ndarray) -> np.ndarray:
    return np.maximum.accumulate(neg_log_probs, -1).round(5) + 0.0
