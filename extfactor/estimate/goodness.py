"""How well fitted tail correlations match the empirical ones."""

import math
from dataclasses import dataclass

import numpy as np

from extfactor.model.rates import chi_at_level, model_chi

EQUAL_SCORES = 1e-12


def sum_of_squares(chi: np.ndarray, fitted: np.ndarray | float) -> float:
    """Squared differences over the pairs j < l, in strips that stay in cache."""
    fitted_matrix = np.broadcast_to(fitted, chi.shape)
    total = 0.0
    for start in range(0, len(chi), 64):
        stop = start + 64
        gap = chi[start:stop, start:] - fitted_matrix[start:stop, start:]
        gap[:, :64] = np.triu(gap[:, :64], 1)
        total += float(np.einsum("ij,ij->", gap, gap))
    return total


def total_sum_of_squares(chi: np.ndarray) -> float:
    d = len(chi)
    total = sum_of_squares(chi, float(chi.sum() - chi.trace()) / (d * (d - 1)))
    return total if total > 1e-20 else 0.0


def r_squared(chi: np.ndarray, fitted: np.ndarray) -> float:
    """1 - SSE / SST over pairs. If all pairs are equal: 1 for an exact fit, else NaN."""
    error, total = sum_of_squares(chi, fitted), total_sum_of_squares(chi)
    if total == 0:
        return 1.0 if error < 1e-20 else math.nan
    return 1 - error / total


@dataclass(frozen=True)
class Misfit:
    """Root mean square error in chi beyond sampling noise.

    ``overall`` is the larger of the errors on dependent pairs and on the others, so that a crowd of
    independent pairs cannot hide a bad fit. ``worst`` covers one variable's dependent pairs.
    """

    overall: float
    worst: float


def measure_misfit(chi: np.ndarray, loadings: np.ndarray, k: int, level: float) -> Misfit:
    limit = model_chi(loadings)
    fitted = chi_at_level(limit, level)
    middle = (chi + fitted) / 2
    variance = middle * (1 - middle) / k
    # Four standard errors, and a count or two, above what independence gives.
    dependent = (limit > 0) | (chi > level + 4 * math.sqrt(level / k) + 2 / k)
    np.fill_diagonal(dependent, False)
    excess = (chi - fitted) ** 2 - variance
    others = ~dependent & ~np.eye(len(chi), dtype=bool)
    by_variable = (excess * dependent).sum(axis=1) / np.maximum(dependent.sum(axis=1), 1)
    overall = max(excess[pairs].mean() for pairs in (dependent, others) if pairs.any())
    return Misfit(math.sqrt(max(overall, 0)), math.sqrt(max(by_variable.max(), 0)))
