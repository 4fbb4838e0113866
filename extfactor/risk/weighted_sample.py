"""The distribution of a response, from weighted rows of the model."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from extfactor.risk.recorded_response import RecordedResponse

_FEWEST_EFFECTIVE = 15
Pieces = Iterator[tuple[np.ndarray, np.ndarray]]  # the parts of some rows, and their masses


class WeightedSample:
    """Weighted rows, largest total first. Most are drawn given that some variable is far out."""

    def __init__(
        self, draw: Callable[[], Pieces], is_kept: bool, recorded: RecordedResponse | None
    ) -> None:
        """The rows of a wide total are too large to keep, and are drawn again for its shares."""
        self._pieces = partial(iter, list(draw())) if is_kept else draw
        sums = (
            (parts.sum(axis=1), masses, recorded.of_rows(parts) if recorded else 0 * masses)
            for parts, masses in self._pieces()
        )
        totals, masses, cut = map(np.concatenate, zip(*sums, strict=True))
        # At the caps totals tie. With light rows first, any probability there has enough of them.
        self._order = np.lexsort((masses, -totals))
        self.totals, self.masses, self.cut = (item[self._order] for item in (totals, masses, cut))
        self.exceedance_probs = self.masses.cumsum()

    def survival(self, total: float) -> float:
        return float(min(np.interp(-total, -self.totals, self.exceedance_probs, left=0), 1))

    def level(self, exceedance_prob: float) -> float:
        return float(np.interp(exceedance_prob, self.exceedance_probs, self.totals))

    def mean_beyond(self, exceedance_prob: float) -> float:
        masses = self._masses_beyond(exceedance_prob)
        return float(np.average(self.totals[: len(masses)], weights=masses))

    def mean_parts(self, exceedance_prob: float) -> np.ndarray:
        masses, weights = self._masses_beyond(exceedance_prob), np.zeros(len(self.masses))
        weights[self._order[: len(masses)]] = masses / masses.sum()
        means: Any = 0
        for parts, _ in self._pieces():
            own, weights = np.split(weights, [len(parts)])
            means += np.einsum("i,ij->j", own[own > 0], parts[own > 0])
        return means

    def is_reliable(self, exceedance_prob: float) -> bool:
        masses = self._masses_beyond(exceedance_prob)
        return bool(masses.sum() ** 2 / (masses**2).sum() >= _FEWEST_EFFECTIVE)

    def _masses_beyond(self, exceedance_prob: float) -> np.ndarray:
        return self.masses[: int(np.searchsorted(self.exceedance_probs, exceedance_prob)) + 1]
