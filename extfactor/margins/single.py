"""One variable's margin, and the changes that its record asks for after the fit."""

from dataclasses import dataclass, replace

import numpy as np

from extfactor.margins.table import MAX_NEG_LOG_PROB


@dataclass(frozen=True, eq=False)
class Margin:
    """As an entry of ``TabledMargins``. The first two levels are the lowest value."""

    levels: np.ndarray
    neg_log_probs: np.ndarray
    bands: np.ndarray | None
    threshold: float
    scale: float
    shape: float
    cap: float
    inflation: float
    largest: float

    def neg_log_prob_of(self, levels: np.ndarray) -> np.ndarray:
        return np.interp(self._bent(levels), self._bent(self.levels), self.neg_log_probs)

    def level_of(self, neg_log_probs: np.ndarray) -> np.ndarray:
        bent = np.interp(neg_log_probs, self.neg_log_probs, self._bent(self.levels))
        return self.threshold + self.scale * np.sinh(bent)

    def shifted(self, shifts: np.ndarray | float, narrowing: float = 1) -> "Margin":
        """``shifts`` are added to -log p, and the bands move along."""
        moved = self.neg_log_probs + shifts
        moved[0] = 0
        if self.bands is None:
            return replace(self, neg_log_probs=rising(moved))
        bands = moved + (self.bands - self.neg_log_probs) * narrowing
        return replace(self, neg_log_probs=rising(moved), bands=rising(bands))

    def among_rows(self, share: float, maxima: int | None) -> "Margin":
        """For any row, where ``share`` of the rows have a value and the others are quiet.

        Of so many ``maxima``, it is for the peaks behind them.
        """

        def per_row(neg_log_probs: np.ndarray) -> np.ndarray:
            if maxima:
                probs = np.exp(-neg_log_probs).clip(1e-12, 1 - 0.5 / maxima)
                neg_log_probs = neg_log_probs - np.log(-np.log1p(-probs) / probs)
            return rising((neg_log_probs - np.log(share)) * (np.arange(len(self.levels)) > 0))

        bands = None if self.bands is None else per_row(self.bands)
        return replace(self, neg_log_probs=per_row(self.neg_log_probs), bands=bands)

    def bounded(self) -> "Margin":
        """Past the record, the room that is left up to 0 shrinks by a constant factor."""
        if self.cap <= 0 or self.levels[0] >= 0:
            return self
        start = min(self.largest, 0)
        beyond = np.maximum(self.levels - start, 0) / max(-start, 1e-300)
        levels = np.where(beyond > 0, start * np.exp(-np.minimum(beyond, 700)), self.levels)
        return replace(self, levels=levels, cap=0.0)

    def _bent(self, levels: np.ndarray) -> np.ndarray:
        return np.arcsinh((levels - self.threshold) / self.scale)


def rising(neg_log_probs: np.ndarray) -> np.ndarray:
    return np.maximum.accumulate(neg_log_probs.clip(0, MAX_NEG_LOG_PROB), -1).round(5) + 0.0
