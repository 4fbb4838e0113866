"""What a copula must be able to do. Every question is asked through this interface."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from extfactor.data.events import Event

_CELLS_PER_ATTEMPT = 2_000_000


class Copula(Protocol):
    """The joint distribution of the variables' exceedance probabilities.

    Draws have a row an observation and a column a variable. Each entry is the probability of a more
    extreme value, so small entries are the extreme ones.
    """

    def probability(self, event: Event) -> float:
        """Return the probability that one row has the event.

        Parameters
        ----------
        event : Event
        """
        ...

    def columns(self, variables: np.ndarray, /) -> "Copula":
        """Return the copula of some variables alone.

        Parameters
        ----------
        variables : ndarray of ints
            Their places.
        """
        ...

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Draw independent rows.

        Parameters
        ----------
        n : int
            The number of rows.
        rng : Generator
        """
        ...

    def draw_in_single(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Draw as ``draw`` does, but quicker, in single precision and good to 1%.

        Parameters
        ----------
        n : int
            The number of rows.
        rng : Generator
        """
        ...

    def draw_given_any(
        self, rows: np.ndarray, exceedance_probs: np.ndarray, n: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw rows in which at least one of some variables exceeds.

        Parameters
        ----------
        rows : ndarray
            The places of these variables.
        exceedance_probs : ndarray
            For each, the probability that a row passes its level.
        n : int
            The number of rows.
        rng : Generator
        """
        ...

    def draw_given_all(
        self, rows: np.ndarray, exceedance_probs: np.ndarray, n: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw rows in which all of some variables exceed.

        Parameters
        ----------
        rows : ndarray
            The places of these variables.
        exceedance_probs : ndarray
            For each, the probability that a row passes its level.
        n : int
            The number of rows.
        rng : Generator
        """
        ...

    def draw_given_each(
        self, rows: np.ndarray, exceedance_probs: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw rows, each given that one variable exceeds.

        Parameters
        ----------
        rows : ndarray of shape (n,)
            For each draw, the place of its given variable.
        exceedance_probs : ndarray
            For each, the probability that a row passes its level.
        rng : Generator
        """
        ...


def draw_by_rejection(attempt: Callable[[int], np.ndarray], n: int, d: int) -> np.ndarray:
    """Repeat an attempt until it has given n rows.

    Parameters
    ----------
    attempt : Callable[[int], ndarray]
        It draws so many rows, and returns those that it accepts.
    n : int
        The number of rows.
    d : int
        The number of variables.
    """
    parts, found, size = [], 0, n
    while found < n:
        size = min(2 * size + 50, _CELLS_PER_ATTEMPT // d)
        parts.append(attempt(size))
        found += len(parts[-1])
    return np.vstack(parts)[:n]
