"""How fast a shape's links fade."""

from functools import cache

import numpy as np

from extfactor.copula.equicorrelated import CORRELATIONS, log_joint_chances

_CHANCES = np.array([1e-3, 1e-6])  # between which fading is measured: the range of usual questions


def fading_rate(shape: int, correlation: float | np.ndarray) -> float:
    """The power of -log p by which -log chi(p) grows: 0 if chi is constant, about 1 if Gaussian."""
    return float(np.interp(correlation, CORRELATIONS, _rates()[shape]))


@cache
def _rates() -> np.ndarray:
    lost = np.maximum(np.log(_CHANCES) - log_joint_chances(_CHANCES)[:, 2], 1e-6)
    return np.log2(lost[..., 1] / lost[..., 0])


def verdict(persistence: float) -> str:
    """A word for the probability that links persist."""
    if np.isnan(persistence):
        return "unknown"
    return "persist" if persistence >= 0.75 else "fade" if persistence <= 0.25 else "unclear"
