"""Each variable's own distribution: empirical up to its threshold, generalised Pareto beyond."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from extfactor.tail.exceedances import k_of_subset
from extfactor.tail.sample import Sample

_BODY_POINTS = 101
_MIN_EXCESSES = 5
_MIN_SHAPE = -0.95  # at -1 and below the likelihood has no maximum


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


def fit_margins(sample: Sample, resample: np.ndarray | None = None) -> Margins:
    """Fit every variable by maximum likelihood.

    The rows of a ``resample`` keep the profile-likelihood estimate that otherwise starts scipy's
    optimiser, and a coarser body. That is some 30 times faster.
    """
    bodies, tails, quick = [], [], resample is not None
    for column in sample.values.T:
        ordered = np.sort(column if resample is None else column.take(resample))
        ordered = ordered[: np.searchsorted(ordered, np.nan)]
        if len(ordered) < 2:
            ordered = np.full(2, np.nan)
        threshold = ordered[-1 - k_of_subset(sample.k, sample.n, len(ordered))]
        n_body = int(np.searchsorted(ordered, threshold, side="right"))
        places = np.linspace(0, n_body - 1, 21 if quick else _BODY_POINTS)
        bodies.append(ordered[places.round().astype(int)])
        excesses = ordered[n_body:] - threshold
        tails.append((len(excesses) / len(ordered), *_fit_pareto(excesses, quick)))
    return Margins(np.array(bodies), *np.array(tails).T)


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
