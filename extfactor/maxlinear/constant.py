"""The max-linear model as a model of links: they stay as they are at every level."""

from dataclasses import dataclass

import numpy as np

from extfactor.errors import InputError
from extfactor.maxlinear.exceedance import exceedance_probability
from extfactor.maxlinear.rates import with_own_factors
from extfactor.maxlinear.sampling import draw_extreme_rows
from extfactor.tail.events import REQUIRED, Event, draw_by_rejection

_LEAST_ACCEPTANCE = 1e-4


@dataclass(frozen=True, eq=False)
class ConstantLinks:
    loadings: np.ndarray

    def probability(self, event: Event) -> float:
        return exceedance_probability(self.loadings[event.rows], event)

    def columns(self, variables: np.ndarray, /) -> "ConstantLinks":
        return ConstantLinks(self.loadings[variables])

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        weights = with_own_factors(self.loadings)
        return _chances(weights, rng.exponential(size=(n, weights.shape[1])))

    def draw_roughly(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return self.draw(n, rng).astype(np.float32)

    def draw_given_each(
        self, rows: np.ndarray, chances: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """A variable's depth and the factor behind it are independent; the others lie beyond."""
        weights = with_own_factors(self.loadings)
        shares = weights[rows]
        depths = -np.log1p(-np.minimum(chances, 1 - 1e-12) * (1 - rng.random(len(rows))))
        cause = (shares.cumsum(axis=1) > rng.random((len(rows), 1)) * (1 - 1e-9)).argmax(axis=1)
        spare = rng.exponential(size=shares.shape)
        spare[np.arange(len(rows)), cause] = 0
        return _chances(weights, shares * depths[:, None] + spare)

    def draw_given_any(
        self, rows: np.ndarray, chances: np.ndarray, n: int, rng: np.random.Generator
    ) -> np.ndarray:
        limits = np.zeros(len(self.loadings))
        limits[rows] = np.minimum(chances, 1 - 1e-12)
        return draw_extreme_rows(self.loadings, limits, n, rng)

    def draw_given_all(
        self, rows: np.ndarray, chances: np.ndarray, n: int, rng: np.random.Generator
    ) -> np.ndarray:
        rarest = chances.argmin()
        joint = self.probability(Event(rows, chances, np.full(len(rows), REQUIRED), 0))
        if joint < _LEAST_ACCEPTANCE * chances[rarest]:
            raise InputError(
                "With constant links the given variables share no factor, and exceed together too "
                "rarely to simulate. Give fewer, or less extreme levels."
            )

        def attempt(size: int) -> np.ndarray:
            drawn = self.draw_given_each(
                np.full(size, rows[rarest]), np.full(size, chances[rarest]), rng
            )
            return drawn[(drawn[:, rows] <= chances).all(axis=1)]

        return draw_by_rejection(attempt, n, len(self.loadings))


def _chances(weights: np.ndarray, exponentials: np.ndarray) -> np.ndarray:
    depths = np.full((len(weights), len(exponentials)), np.inf)
    for column, exponential in zip(weights.T, exponentials.T, strict=True):
        members = np.flatnonzero(column)
        depths[members] = np.minimum(depths[members], exponential / column[members, None])
    return -np.expm1(-depths.T)
