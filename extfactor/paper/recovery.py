"""The paper's six measures of how well an estimate recovers a known model."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

METRICS = ("factors_recovered", "sparsity_recovered", "pure_recovered", "tfnp", "tfpp", "error")


def match_factors(estimate: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """The estimate's columns in the reference's order, with zeros where none is left to match."""
    matched = np.zeros_like(reference)
    if estimate.size and reference.size:
        ours, theirs = linear_sum_assignment(cdist(estimate.T, reference.T, "sqeuclidean"))
        matched[:, theirs] = estimate[:, ours]
    return matched


def recovery_metrics(estimate: np.ndarray, pure: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    """``pure`` marks the variables that PureVar found. The last four are NaN unless K is right."""
    present = truth > 0
    metrics = dict.fromkeys(METRICS, math.nan)
    metrics["factors_recovered"] = float(estimate.shape[1] == truth.shape[1])
    metrics["sparsity_recovered"] = float(
        (estimate > 0).sum(axis=1).max() == present.sum(axis=1).max()
    )
    if metrics["factors_recovered"]:
        matched = match_factors(estimate, truth)
        metrics["pure_recovered"] = float(np.array_equal(pure, present.sum(axis=1) == 1))
        metrics["tfnp"] = float((present & (matched == 0)).sum() / present.sum())
        metrics["tfpp"] = float((~present & (matched > 0)).sum() / max((~present).sum(), 1))
        metrics["error"] = float(np.sqrt(((matched - truth) ** 2).sum(axis=1).max()))
    return metrics
