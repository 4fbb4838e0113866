"""Each variable's own distribution: empirical up to its threshold, generalised Pareto beyond."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from extfactor.tail.exceedances import k_of_subset
from extfactor.tail.sample import Sample

_BODY_POINTS = 101
_MIN_EXCESSES = 5
_MIN_SHAPE = -0.95  # at -1 and below the likelihood has no maximum
_Column = tuple[np.ndarray, float, float, float]


@dataclass(frozen=True, eq=False, repr=False)
class Margins:
    """Arrays with one entry a variable, on the scale on which large means extreme.

    ``body`` holds evenly spaced quantiles from the minimum to the threshold, and ``tail_chance``
    the probability above that. ``shape`` and ``scale`` are NaN if too few values lie there.
    """

    body: np.ndarray
    tail_chance: np.ndarray
    shape: np.ndarray
    scale: np.ndarray

    def chances_above(self, rows: np.ndarray, levels: np.ndarray) -> np.ndarray:
        excesses = levels - self.body[rows, -1]
        scaled, shapes = excesses.clip(0) / self.scale[rows], self._shapes(rows)
        with np.errstate(divide="ignore"):
            beyond = np.exp(-np.log1p((shapes * scaled).clip(-1)) / shapes)
        chances = self.tail_chance[rows] * beyond
        for i in np.flatnonzero(excesses < 0):
            chances[i] = np.interp(levels[i], self.body[rows[i]], self._body_chances(rows[i]))
        return chances

    def levels_at(self, chances: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
        """The inverse of ``chances_above``, for a column of chances for each of ``rows``."""
        levels = np.empty(chances.shape, order="F")
        for i, j in enumerate(range(len(self.body)) if rows is None else rows):
            levels[:, i] = np.interp(-chances[:, i], -self._body_chances(j), self.body[j])
            rare, shape = chances[:, i] < self.tail_chance[j], self._shapes(j)
            depths = np.log(self.tail_chance[j] / chances[rare, i].clip(1e-300))
            levels[rare, i] += self.scale[j] * np.expm1(shape * depths) / shape
        return levels

    def to_document(self) -> dict[str, np.ndarray]:
        return dict(vars(self))

    @classmethod
    def from_document(cls, document: dict[str, Any], d: int) -> "Margins":
        margins = cls(**{key: np.array(item, dtype=np.float64) for key, item in document.items()})
        shapes = {item.shape for item in (margins.tail_chance, margins.shape, margins.scale)}
        if shapes != {(d,)} or margins.body.ndim != 2 or len(margins.body) != d:
            raise ValueError("its margins do not match its variables")
        return margins

    def _shapes(self, rows: np.ndarray | int) -> np.ndarray:
        """The exponential tail, as a limit."""
        return np.where(self.shape[rows] == 0, 1e-100, self.shape[rows])

    def _body_chances(self, j: int) -> np.ndarray:
        return np.linspace(1, self.tail_chance[j], self.body.shape[1])


def fit_margins(sample: Sample) -> Margins:
    """Fit every variable by maximum likelihood."""
    columns = (np.sort(column[~np.isnan(column)]) for column in sample.values.T)
    return _stacked(_fit_column(sample, len(item), item.take, quick=False) for item in columns)


class MarginRefit:
    """Margins of resamples, from one sorting of the table.

    They keep the profile-likelihood estimate that otherwise starts scipy's optimiser, and a coarser
    body, which is some 30 times faster.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._orders = [
            np.argsort(column)[: (~np.isnan(column)).sum()].astype(np.int32)
            for column in sample.values.T
        ]

    def __call__(self, rows: np.ndarray) -> Margins:
        copies = np.bincount(rows, minlength=self._sample.n).astype(np.int32)
        return _stacked(self._column(j, copies) for j in range(self._sample.d))

    def _column(self, j: int, copies: np.ndarray) -> _Column:
        order = self._orders[j]
        ends = copies.take(order).cumsum(dtype=np.int32)

        def ordered(places: np.ndarray) -> np.ndarray:
            return self._sample.values[
                order[ends.searchsorted(places.astype(np.int32), "right")], j
            ]

        return _fit_column(self._sample, int(ends[-1]), ordered, quick=True)


def _fit_column(
    sample: Sample, n: int, ordered: Callable[[np.ndarray], np.ndarray], quick: bool
) -> _Column:
    """``ordered`` gives the values at places among the column's n, in rising order."""
    points = 21 if quick else _BODY_POINTS
    if n < 2:
        return np.full(points, np.nan), 0.0, np.nan, np.nan
    top = ordered(np.arange(n - 1 - k_of_subset(sample.k, sample.n, n), n))
    excesses = top[top > top[0]] - top[0]
    body = ordered(np.linspace(0, n - len(excesses) - 1, points).round().astype(int))
    return body, len(excesses) / n, *_fit_pareto(excesses, quick)


def _stacked(columns: Iterable[_Column]) -> Margins:
    return Margins(*map(np.array, zip(*columns, strict=True)))


def _fit_pareto(excesses: np.ndarray, quick: bool) -> tuple[float, float]:
    if len(excesses) < _MIN_EXCESSES or excesses[0] == excesses[-1]:
        return np.nan, np.nan
    unit = float(np.median(excesses))
    scaled = excesses / unit
    shape, scale = _profile_maximum(scaled)
    if not quick:
        from scipy.stats import genpareto

        polished, _, polished_scale = genpareto.fit(scaled, shape, floc=0, scale=scale)
        if polished > _MIN_SHAPE:
            shape, scale = float(polished), float(polished_scale)
    return shape, scale * unit


def _profile_maximum(excesses: np.ndarray) -> tuple[float, float]:
    """Given shape / scale the best shape has a closed form, so the search has one dimension."""
    largest = excesses[-1]
    low, high = -12.0, np.log(largest) + 8
    for _ in range(3):
        grid = np.linspace(low, high, 24)
        ratios = np.expm1(np.where(grid == 0, 1e-9, grid)) / largest
        shapes = np.log1p(ratios[:, None] * excesses).mean(axis=1)
        scores = np.where(shapes > _MIN_SHAPE, np.log(ratios / shapes) - shapes, -np.inf)
        best = int(scores.argmax())
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return float(shapes[best]), float(shapes[best] / ratios[best])
