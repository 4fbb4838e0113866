"""Posterior predictive margins, and the posterior's quantiles around them.

The survival function is averaged over the posterior of shape and scale, and over three thresholds.
Each is weighted by its predictive likelihood for the rarest values, given the others.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from extfactor.margins.bins import Bins
from extfactor.margins.evidence import Evidence
from extfactor.margins.likelihood import GPD_SHAPES, Tail, log_probs, log_sum
from extfactor.margins.table import MAX_NEG_LOG_PROB, SCORES, MarginTable, rising

# The benchmarks years, units and known_years set these, in multiples of the fit's k.
_THRESHOLDS = (2, 1, 0.5)
_RAREST = 0.125  # the values by which thresholds are judged
_DRAWS, _STRIDE = 377, 233  # from the posterior, for those: a Fibonacci lattice
_STEPS = (np.arange(_DRAWS) + 0.5) / _DRAWS
_NOISE, _RANKS = ndtri(_STEPS[np.arange(_DRAWS) * _STRIDE % _DRAWS]), ndtr(-SCORES) * (_DRAWS - 1)
# Where the table goes on past the largest value, in spans of the top few values.
_BEYOND = np.r_[np.geomspace(0.05, 300, 30), np.geomspace(1e3, 1e30, 14)]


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
) -> MarginTable:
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
    margin = MarginTable(levels, neg_log_probs, *means, bins.cap, None, bins.inflation)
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
