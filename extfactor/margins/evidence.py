"""What a variable's values are evidence of, which depends on its kind of record."""

from dataclasses import dataclass

import numpy as np

MOST_SHARE = 0.25  # of a series' rows above a threshold
_TINY = -12  # the log of a rate that is its own probability


@dataclass(frozen=True, eq=False)
class History:
    """Of so many further ``trials``, ``values`` are all that reached ``level``."""

    trials: float
    level: float
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class Evidence:
    """Thresholds lie about the top ``share`` of the values, and have at most ``most`` above them.

    The peaks behind maxima come at a yearly rate r that falls as a generalised Pareto tail does. A
    maximum then passes a level with probability 1 - exp(-r): the generalised extreme value law.
    """

    share: float
    most: float = MOST_SHARE
    of_maxima: bool = False
    history: History | None = None

    def rate(self, exceedance_prob: float | np.ndarray) -> np.ndarray:
        return -np.log1p(-exceedance_prob) if self.of_maxima else np.asarray(exceedance_prob)

    def log_probs(self, log_rates: np.ndarray, at_threshold: float | np.ndarray) -> np.ndarray:
        """Both are relative to a threshold, which is passed with the probability given."""
        if not self.of_maxima:
            return log_rates
        near = np.maximum(log_rates, _TINY).astype(np.float64)
        probs = -np.expm1(-self.rate(at_threshold) * np.exp(near))
        return (np.log(probs / at_threshold) + log_rates - near).astype(np.float32)
