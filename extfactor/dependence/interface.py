"""What a copula must be able to do. Every question is asked through this interface."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from extfactor.data.events import Event

_CELLS_PER_ATTEMPT = 2_000_000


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
