"""Sparse loadings for a given number of shared factors."""

import numpy as np

from extfactor.refined.descent import descend, loss
from extfactor.refined.targets import Targets

SMALLEST_LOADING = 0.005
_NEGLIGIBLE_SHARE = 0.015


def fit_loadings(targets: Targets, n_factors: int, seed: int, starts: int) -> np.ndarray:
    """The best of several seeded starts, carried on, made sparse and ordered by weight."""
    rng = np.random.default_rng([seed, 2, n_factors])
    tries = [rough_loadings(targets, n_factors, rng) for _ in range(starts)]
    best = min(tries, key=lambda loadings: loss(loadings, targets))
    loadings = make_sparse(descend(best, targets, _steps(targets, 1000), 0.02), targets, 300)
    # A factor with one variable is part of that variable's own factor.
    loadings = loadings[:, (loadings > 0).sum(axis=0) > 1]
    return loadings[:, np.argsort(-loadings.sum(axis=0), kind="stable")]


def rough_loadings(targets: Targets, n_factors: int, rng: np.random.Generator) -> np.ndarray:
    return descend(_start(targets.chi, n_factors, rng), targets, _steps(targets, 300), 0.04)


def refit_loadings(loadings: np.ndarray, targets: Targets) -> np.ndarray:
    """Move fitted loadings to the targets of a resample. Zeros are free to change."""
    return make_sparse(descend(loadings, targets, _steps(targets, 120), 0.03), targets, 40)


def make_sparse(loadings: np.ndarray, targets: Targets, steps: int) -> np.ndarray:
    """Zero the small loadings, then let the others make up for them.

    A row gives up its smallest entries only while their sum is negligible: with many factors, a
    flat cut would take a tenth of each row and bias "all" rates low.
    """
    order = np.argsort(loadings, axis=1, kind="stable")
    running_sum = np.empty_like(loadings)
    np.put_along_axis(running_sum, order, np.take_along_axis(loadings, order, 1).cumsum(1), 1)
    support = (loadings >= SMALLEST_LOADING) & (running_sum > _NEGLIGIBLE_SHARE)
    loadings = descend(loadings * support, targets, steps, 0.003, support)
    return np.where(loadings >= SMALLEST_LOADING, loadings, 0.0)


def _steps(targets: Targets, least: int) -> int:
    """Enough steps for several passes over all batches."""
    return max(least, least * len(targets.goals) // 50)


def _start(chi: np.ndarray, n_factors: int, rng: np.random.Generator) -> np.ndarray:
    """Centre each factor on a dependent variable that the factors so far do not cover."""
    d = len(chi)
    similarity = np.clip(chi, 0, 1)
    shared = (similarity - np.eye(d)).max(axis=1).clip(0)
    covered = np.zeros(d)
    loadings = np.zeros((d, n_factors))
    for a in range(n_factors):
        weights = ((1 - covered) * shared) ** 4 + 1e-12
        centre = rng.choice(d, p=weights / weights.sum())
        covered = np.maximum(covered, similarity[centre])
        loadings[:, a] = similarity[centre] ** 2 * rng.uniform(0.7, 1.3, d)
    sums = np.maximum(loadings.sum(axis=1), shared)
    return loadings * (shared / np.maximum(sums, 1e-9))[:, None]
