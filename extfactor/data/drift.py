"""How each variable's tail moves with a covariate.

The *pivot*, a high quantile, follows a polynomial in the covariate. The mean excess over it grows
by a constant factor. A variable has five slopes: four of the pivot, one of the log of that mean.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import expit

from extfactor.data.piles import cap_of, floor_of
from extfactor.errors import check_between
from extfactor.threads import one_thread

_DEGREE = 4
_SHARE, _FEWEST_ROWS = 0.1, 300  # above the pivot; of a short record, up to half of the rows
# Standard errors from which a slope is beyond chance, and a bend is believed. Set by judgement.
_CLEAR, _CLEAR_BEND = 2.7, 3.5
# Those at which half of a slope is kept: of the pivot, and of the spread, whose noise costs more.
_HALF_KEPT = (1.2, _CLEAR)
# What a record needs for bends and a spread.
_MOST_OF_SPAN, _FEWEST_YEARS, _FEWEST_VALUES = 0.8, 5, 100


@dataclass(frozen=True, eq=False)
class Drift:
    """Values stand at the covariate's ``value``. The record has ``span``, and ends at ``last``.

    ``means`` centre the polynomials. ``slopes`` are the ``estimates``, shrunk by their noise,
    and ``roots`` those of their covariances. Values at a floor or a cap stay there.
    """

    value: float
    last: float
    span: np.ndarray
    means: np.ndarray
    pivots: np.ndarray
    floors: np.ndarray
    caps: np.ndarray
    slopes: np.ndarray
    estimates: np.ndarray
    roots: np.ndarray

    @property
    def is_outside(self) -> bool:
        return not self.span[0] <= self.value <= self.span[1]

    @property
    def are_moving(self) -> np.ndarray:
        """Beyond chance."""
        return (np.abs(self.estimates) > _CLEAR * self.errors).any(axis=1)

    @property
    def errors(self) -> np.ndarray:
        return np.sqrt((self.roots**2).sum(axis=2))

    def trends(self) -> np.ndarray:
        """For each pivot, a unit of the covariate's straight slope: as used, and 90% bounds."""
        reach = 1.645 * np.where(self.errors[:, 0] > 0, self.errors[:, 0], np.nan)
        bounds = self.estimates[:, 0] - reach, self.estimates[:, 0] + reach
        return np.column_stack([self.slopes[:, 0], *bounds]) * 2 / np.ptp(self.span)

    def state(self, j: int, covariate: Any, slopes: np.ndarray | None = None) -> tuple[Any, Any]:
        """Variable j's pivot, and its spread as a multiple of the average."""
        slopes = self.slopes[j] if slopes is None else slopes
        terms = _terms(covariate, self.span) - self.means
        return self.pivots[j] + terms @ slopes[:-1], np.exp(
            (terms[:, 0] * slopes[-1]).clip(-20, 20)
        )

    def carried(self, j: int, values: np.ndarray, old: tuple, new: tuple) -> np.ndarray:
        """From one ``state`` to another. Above a floor, ordinary values stretch from there."""
        moved = new[0] + (values - old[0]) * (new[1] / old[1])
        if np.isfinite(floor := self.floors[j]):
            rooms = [np.maximum(state[0] - floor, 0) for state in (old, new)]
            stretched = floor + (values - floor) * rooms[1] / np.where(rooms[0], rooms[0], 1)
            above = floor + rooms[1] + (values - floor - rooms[0]) * (new[1] / old[1])
            moved = np.where(values <= floor + rooms[0], stretched, above)
        return moved

    def referred(self, values: np.ndarray, covariate: Any) -> np.ndarray:
        """A table whose rows had these values of the covariate, as it would be at ``value``."""
        result = np.array(values, order="F")
        for j in np.flatnonzero(self.slopes.any(axis=1)).tolist():
            result[:, j] = self.referred_column(j, values[:, j], covariate)
        return result

    def referred_column(self, j: int, values: np.ndarray, covariate: Any) -> np.ndarray:
        moved = self.carried(j, values, self.state(j, covariate), self.state(j, self.value))
        return np.where(values >= self.caps[j], values, np.minimum(moved, self.caps[j]))

    def drawn(self, scores: np.ndarray) -> np.ndarray:
        """Slopes that lie so many standard errors from the estimates."""
        return self.estimates + self.roots @ scores

    @classmethod
    def from_document(cls, document: dict[str, Any], d: int) -> "Drift":
        size = _DEGREE + 1
        shapes = {"span": 2, "means": _DEGREE, "pivots": d, "floors": d, "caps": d}
        shapes |= {"slopes": (d, size), "estimates": (d, size), "roots": (d, size, size)}  # type: ignore[dict-item]
        parts = {
            key: np.array(document[key], float).reshape(shape) for key, shape in shapes.items()
        }
        for key, absent in (("floors", -np.inf), ("caps", np.inf)):
            parts[key][np.isnan(parts[key])] = absent
        if any(np.isnan(part).any() for part in parts.values()) or not np.ptp(parts["span"]):
            raise ValueError("its slopes are not numbers")
        value, last = (
            check_between(key, document[key], -np.inf, np.inf) for key in ("value", "last")
        )
        return cls(value, last, **parts)


@one_thread()
def fit_drift(
    values: np.ndarray,
    covariate: np.ndarray,
    value: float,
    blocks: np.ndarray,
    years: np.ndarray | None = None,
) -> Drift:
    """Errors are independent only between ``blocks``. ``years`` date rows that have seasons."""
    span = np.array([covariate.min(), covariate.max()])
    terms = _terms(covariate, span)
    means, columns = terms.mean(axis=0), []
    design = np.column_stack([np.ones(len(terms)), terms - means])
    for column in values.T:
        seen = ~np.isnan(column)
        own = column[seen], design[seen], blocks[seen]
        is_partial = np.ptp(covariate[seen]) < _MOST_OF_SPAN * np.ptp(span)
        length = np.inf if years is None else np.ptp(years[seen])
        if is_partial or length < _FEWEST_YEARS or seen.sum() < _FEWEST_VALUES:
            seasons = years[seen] if years is not None and length > 1 else None
            is_blind = is_partial and (length < _FEWEST_YEARS or not np.ptp(covariate[seen]))
            columns.append(_fit_short_column(*own, seasons, is_blind))
        else:
            columns.append(_fit_column(*own))
    pivots, floors, caps, slopes, estimates, roots = map(np.array, zip(*columns, strict=True))
    return Drift(value, value, span, means, pivots, floors, caps, slopes, estimates, roots)


def _terms(covariate: Any, span: np.ndarray) -> np.ndarray:
    """Outside the record the straight part goes on, and the bends stay as they were."""
    place = 2 * (np.atleast_1d(covariate) - span[0]) / (span[1] - span[0]) - 1
    return np.column_stack([place, legvander(place.clip(-1, 1), _DEGREE)[:, 2:]])


def _fit_column(column: np.ndarray, design: np.ndarray, blocks: np.ndarray) -> tuple:
    share, floor = float(np.clip(_FEWEST_ROWS / len(column), _SHARE, 0.5)), floor_of(column)
    # The pivot must lie clear of a pile, as of dry days.
    share = min(share, 0.75 * (column > floor).mean())
    most = int(np.clip(len(np.unique(design[:, 1])) // 8, 1, _DEGREE))
    for degree in range(most, 0, -1):
        level, pulls = _quantile_line(column, design[:, : degree + 1], share)
        if degree == 1 or abs(level[-1]) > _CLEAR_BEND * _spread_of(pulls, blocks)[-1]:
            break
    excesses = column - design[:, : degree + 1] @ level
    growth, spread_pulls = _growth(excesses, design[:, :2])

    places = np.r_[:degree, _DEGREE]
    estimates, roots = np.zeros(_DEGREE + 1), np.zeros((_DEGREE + 1, _DEGREE + 1))
    estimates[places] = np.r_[level[1:], growth]
    covariance = _covariance(np.column_stack([pulls[:, 1:], spread_pulls]), blocks)
    sizes, axes = np.linalg.eigh(covariance)
    roots[np.ix_(places, places)] = axes * np.sqrt(sizes.clip(0)) @ axes.T
    slopes, errors = estimates.copy(), np.sqrt((roots**2).sum(axis=1))
    for place, half in zip((0, _DEGREE), _HALF_KEPT, strict=True):
        slopes[place] *= 1 if place < degree > 1 else _kept(estimates[place], half * errors[place])
    return level[0], floor, cap_of(column), slopes, estimates, roots


def _fit_short_column(
    column: np.ndarray,
    design: np.ndarray,
    blocks: np.ndarray,
    years: np.ndarray | None,
    is_blind: bool,
) -> tuple:
    """A straight line of the mean, beside the seasons. A blind record is too short for any.

    The line is carried far past the record, so it has a prior too: over the table's span, a level
    hardly moves by more than four times its standard deviation.
    """
    slopes, estimates, roots = *np.zeros((2, _DEGREE + 1)), np.zeros((_DEGREE + 1,) * 2)
    if not is_blind:
        angles = (
            np.empty((len(column), 0)) if years is None else 2 * np.pi * np.outer(years, [1, 2])
        )
        terms = np.column_stack([design[:, :2], np.cos(angles), np.sin(angles)])
        line = np.linalg.lstsq(terms, column)[0]
        pulls = (column - terms @ line)[:, None] * terms @ np.linalg.pinv(terms.T @ terms)
        estimates[0], roots[0, 0] = line[1], _spread_of(pulls[:, :2], blocks)[1]
        slopes[0] = line[1] * _kept(line[1], _HALF_KEPT[0] * roots[0, 0])
        slopes[0] /= 1 + (roots[0, 0] / column.std() / 2) ** 2
    share = min(_SHARE, 0.75 * (column > floor_of(column)).mean())
    pivot = np.quantile(column - slopes[0] * design[:, 1], 1 - share)
    return pivot, floor_of(column), cap_of(column), slopes, estimates, roots


def _kept(estimate: float, half: float) -> float:
    """The share of a slope that is used, which rises smoothly from 0 to 1."""
    return 1 / (1 + (half / estimate) ** 4) if estimate else 0.0


def _quantile_line(
    column: np.ndarray, design: np.ndarray, share: float
) -> tuple[np.ndarray, np.ndarray]:
    """Smoothed quantile regression by Newton's method, and each row's pull on its result."""
    line = np.linalg.lstsq(design, column)[0]
    low, middle, high = np.quantile(column - design @ line, 1 - share * np.array([1.3, 1, 0.7]))
    line[0] += middle
    width = max((high - low) / 2, 0.02 * column.std())
    for _ in range(30):
        above = expit((column - design @ line) / width)
        bend = (design.T * (above * (1 - above) + 1e-4)) @ design / width
        pulls = (above - share)[:, None] * design @ np.linalg.pinv(bend)
        step = pulls.sum(axis=0)
        size = np.abs(design @ step).max() / width
        line += step / max(size / 3, 1)
        if size < 1e-3:
            break
    return line, pulls


def _growth(excesses: np.ndarray, design: np.ndarray) -> tuple[float, np.ndarray]:
    """The slope of the log of the mean excess, and each row's pull on it.

    Roots of the excesses keep a heavy tail from deciding it alone.
    """
    above, pulls = excesses > 0, np.zeros(len(excesses))
    if above.sum() < 5:
        return 0.0, pulls
    sizes, design = np.sqrt(excesses[above]), design[above]
    line, inverse = np.array([np.log(sizes.mean()), 0]), np.linalg.pinv(design.T @ design)
    for _ in range(20):
        own = (sizes / np.exp(design @ line) - 1)[:, None] * design @ inverse
        line += own.sum(axis=0).clip(-0.5, 0.5)
    pulls[above] = 2 * own[:, 1]
    return 2 * line[1], pulls


def _covariance(pulls: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """Few blocks understate it, as the line was fitted to them."""
    sums = np.array([np.bincount(blocks, column) for column in pulls.T])
    count = len(np.unique(blocks))
    return sums @ sums.T * count / max(count - len(sums) - 2, 1)


def _spread_of(pulls: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    return np.sqrt(_covariance(pulls, blocks).diagonal())
