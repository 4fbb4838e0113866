"""An event in exceedance probabilities, and what a copula must be able to do with one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

COUNTED, REQUIRED, BARRED = 0, 1, 2
_CELLS_PER_ATTEMPT = 2_000_000


@dataclass(frozen=True, eq=False)
class Event:
    """Variable ``rows[i]`` exceeds with probability ``exceedance_probs[i]``, and has ``roles[i]``.

    The event is that ``at_least`` of the counted exceed, all of the required, and no barred one.
    """

    rows: np.ndarray
    exceedance_probs: np.ndarray
    roles: np.ndarray
    at_least: int

    def select(self, kept: np.ndarray, at_least: int) -> "Event":
        return Event(self.rows[kept], self.exceedance_probs[kept], self.roles[kept], at_least)

    def happens(self, exceeds: np.ndarray) -> np.ndarray:
        """For each row of marks, which has a column for each of ``rows``."""
        return self.is_met([exceeds[:, self.roles == role].sum(axis=1) for role in range(3)])

    def is_met(self, tallies: Any) -> np.ndarray:
        """``tallies[role]`` has, for each row, how many variables of that role exceed."""
        has_required = tallies[REQUIRED] == (self.roles == REQUIRED).sum()
        return (tallies[COUNTED] >= self.at_least) & has_required & (tallies[BARRED] == 0)


class Copula(Protocol):
    """Draws are n x d, and give for each value the probability of a more extreme one."""

    def probability(self, event: Event) -> float: ...

    def columns(self, variables: np.ndarray, /) -> "Copula":
        """The same distribution of these variables alone."""
        ...

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray: ...

    def draw_in_single(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """As ``draw``, but quicker, in single precision, and with each probability good to 1%."""
        ...

    def draw_given_any(
        self, rows: np.ndarray, exceedance_probs: np.ndarray, n: int, rng: np.random.Generator
    ) -> np.ndarray: ...

    def draw_given_all(
        self, rows: np.ndarray, exceedance_probs: np.ndarray, n: int, rng: np.random.Generator
    ) -> np.ndarray: ...

    def draw_given_each(
        self, rows: np.ndarray, exceedance_probs: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Row i is drawn given that variable ``rows[i]`` passes ``exceedance_probs[i]``."""
        ...


def draw_by_rejection(attempt: Callable[[int], np.ndarray], n: int, d: int) -> np.ndarray:
    """``attempt`` draws so many rows of d values, and returns those that it accepts."""
    parts, found, size = [], 0, n
    while found < n:
        size = min(2 * size + 50, _CELLS_PER_ATTEMPT // d)
        parts.append(attempt(size))
        found += len(parts[-1])
    return np.vstack(parts)[:n]
