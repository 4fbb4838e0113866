"""Margins averaged over thresholds, shapes and scales, and the doubt that is left about them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from extfactor.margins.bins import Bins, bin_column
from extfactor.margins.likelihood import SHAPES, Tail, log_chances
from extfactor.margins.sharing import log_priors
from extfactor.margins.table import DEEPEST, TabledMargins
from extfactor.tail.runs import stretches
from extfactor.tail.sample import Sample
from extfactor.threads import one_thread

# The benchmarks years, units and known_years set these, in multiples of the fit's k.
_THRESHOLDS = (2, 1, 0.5)
_RAREST = 0.125  # the values by which thresholds are judged
_MOST_SHARE = 0.25  # of the rows above a threshold
SCORES = np.linspace(-3, 3, 7)  # normal scores, at which the doubt is tabled
_DRAWS, _STRIDE = 377, 233  # from the posterior, for those: a Fibonacci lattice
# Where the table goes on past the largest value, in spans of the top few values.
_BEYOND = np.r_[np.geomspace(0.05, 300, 30), np.geomspace(1e3, 1e30, 14)]


@dataclass(frozen=True, eq=False)
class Posterior:
    """``bands[j]`` has the posterior's quantiles of variable j's depths, a row for each score."""

    average: TabledMargins
    bands: list[np.ndarray]
    inflations: tuple[float, ...] = ()  # as in Bins; not stored

    def at(self, scores: np.ndarray) -> TabledMargins:
        """The margins that lie so many standard deviations towards the more extreme."""
        depths = []
        for band, place in zip(
            self.bands, np.interp(scores, SCORES, range(len(SCORES))), strict=True
        ):
            below = min(int(place), len(SCORES) - 2)
            depths.append(band[below] + (place - below) * (band[below + 1] - band[below]))
        return replace(self.average, depths=depths)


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


def fit_margins(sample: Sample) -> Posterior:
    blocks = stretches(sample.time_order().argsort(), sample.rows_in_year)
    return _fit(sample.values, sample.level, blocks, _independence(sample))


def fit_series(values: np.ndarray, chance: float, year: float | None) -> Posterior:
    """One variable in time order, with ``year`` rows in a year."""
    return _fit(values[:, None], chance, stretches(np.arange(len(values)), year), np.ones(1))


@one_thread()
def _fit(
    values: np.ndarray, chance: float, blocks: np.ndarray, independence: np.ndarray
) -> Posterior:
    all_bins = [bin_column(column, chance, blocks) for column in values.T]
    tails = [_tails(bins, chance) for bins in all_bins]
    priors = [
        log_priors(np.array([tail.by_shape() for tail in alike]), independence)
        for alike in zip(*tails, strict=True)
    ]
    columns = map(_averaged, all_bins, tails, np.swapaxes(priors, 0, 1))
    levels, depths, bands, *summaries = map(list, zip(*columns, strict=True))
    threshold, scale, shape = np.array(summaries)
    caps = np.array([bins.cap for bins in all_bins])
    average = TabledMargins(levels, depths, threshold, scale, shape, caps)
    return Posterior(average, bands, tuple(bins.inflation for bins in all_bins))


def _tails(bins: Bins, chance: float) -> list[Tail]:
    ranks = np.minimum(np.multiply(_THRESHOLDS, chance), max(_MOST_SHARE, chance)) * bins.n
    rarest = bins.place(max(_RAREST * chance * bins.n, 1))
    places = [min(max(bins.place(rank), rarest + 2), len(bins.edges) - 1) for rank in ranks]
    return [Tail.above(bins, place, min(rarest, min(places) - 1)) for place in places]


def _independence(sample: Sample) -> np.ndarray:
    """One less the mean correlation of a variable's exceedances with those of the others."""
    marks = sample.marks()
    partners = marks.sum(axis=0) - 1
    shared = np.array([partners[row].sum() / max(row.sum(), 1) for row in marks])
    return ((1 - shared / max(sample.d - 1, 1)) / (1 - sample.level)).clip(0, 1)


def _averaged(bins: Bins, tails: list[Tail], priors: np.ndarray) -> tuple:
    """The levels, their depths, the bands, and the mean threshold, scale and shape."""
    shares = softmax([tail.foresight(prior) for tail, prior in zip(tails, priors, strict=True)])
    # Bands take a run as worth no more than it is for a count.
    weights, wider = (
        np.array([s * t.posterior(p, power) for s, t, p in zip(shares, tails, priors, strict=True)])
        for power in (1, bins.run / bins.inflation)
    )
    scales = np.array([tail.scales for tail in tails])
    starts, counts = np.array([(tail.threshold, tail.count) for tail in tails]).T

    seen = bins.edges[:0:-1]
    step = bins.largest - bins.edges[bins.place(8)]
    levels = np.r_[bins.lowest, bins.lowest, seen, bins.largest, bins.largest + step * _BEYOND]
    counted = np.zeros(len(levels))
    counted[: len(seen) + 2] = np.r_[bins.n, bins.counts[-1], bins.counts[:0:-1]]
    known = np.maximum(counted, counts[:, None])

    def logs_of(cells: tuple[np.ndarray, ...]) -> np.ndarray:
        excesses = (levels - starts[:, None]).clip(0)[cells[0]]
        beyond = log_chances(excesses, SHAPES[cells[1]], scales[cells])
        return np.log(known / bins.n)[cells[0]] + beyond

    # Of the many faint cells, the likeliest of each shape is enough for the far tail.
    cells = np.nonzero((weights > 1e-5) | (weights == weights.max(axis=(0, 2))[:, None]))
    kept = weights[cells] / weights[cells].sum()
    depths = -np.log((kept @ np.exp(logs_of(cells))).clip(np.exp(-DEEPEST), 1))

    steps = (np.arange(_DRAWS) + 0.5) / _DRAWS
    picks = np.unravel_index(np.searchsorted(np.cumsum(wider), steps), wider.shape)
    noise = np.sqrt(bins.inflation * (1 / known - 1 / bins.n))[picks[0]]
    drawn = logs_of(picks) + noise * ndtri(steps[np.arange(_DRAWS) * _STRIDE % _DRAWS])[:, None]
    bands = np.quantile(-drawn.clip(-DEEPEST, 0), ndtr(-SCORES), axis=0)
    depths, bands = (np.maximum.accumulate(item, -1).round(5) + 0.0 for item in (depths, bands))
    means = kept @ starts[cells[0]], kept @ scales[cells], kept @ SHAPES[cells[1]]
    return levels, depths, bands, *means
