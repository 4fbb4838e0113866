"""Seeded models and tables with a known truth."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

import extfactor as ef

RIVERS = pd.DataFrame(
    [[1, 0], [0, 1], [0.4, 0.6], [0.7, 0.3]], index=["Linz", "Passau", "Ulm", "Wien"]
)


def rivers(n=3000, seed=0):
    """A dated table with Gumbel margins, in the hundreds."""
    table = (500 + 100 * np.log(ef.MaxLinearModel(RIVERS).sample(n, seed))).round(3)
    return table.set_axis(pd.date_range("2000-01-01", periods=n, name="date"))


def pure_loadings(rng, d, n_factors):
    """Every factor has a pure variable, somewhere among the rows."""
    rows = rng.uniform(0.2, 1, (d - n_factors, n_factors))
    rows *= (rng.random(rows.shape) < 0.5) | (rows == rows.max(axis=1, keepdims=True))
    rows /= rows.sum(axis=1, keepdims=True)
    return rng.permutation(np.vstack([np.eye(n_factors), rows]))


def own_loadings(rng, d, n_factors):
    """Each variable keeps 15 to 45% of its extremes to itself."""
    return rng.dirichlet(np.ones(n_factors), d) * rng.uniform(0.55, 0.85, (d, 1))


def sparse_loadings(rng, d, n_factors):
    """One or two factors a variable, which keeps 10 to 40% of its extremes to itself."""
    loadings = np.zeros((d, n_factors))
    for j, row in enumerate(loadings):
        factors = [j % n_factors, rng.integers(n_factors)][: 1 + (j >= 2 * n_factors)]
        np.add.at(row, factors, rng.dirichlet([3] * len(factors)) * rng.uniform(0.6, 0.9))
    return loadings


def true_probability(loadings, members, chance, event):
    """By inclusion-exclusion, for the max-stable model."""
    rows = np.asarray(loadings)[list(members)]

    def any_of(part):
        rate = part.max(axis=0).sum() + (1 - part.sum(axis=1)).sum()
        return -np.expm1(rate * np.log1p(-chance))

    if event == "any":
        return any_of(rows)
    subsets = (np.arange(1, 2 ** len(rows))[:, None] >> np.arange(len(rows)) & 1).astype(bool)
    return sum((-1) ** (subset.sum() + 1) * any_of(rows[subset]) for subset in subsets)


def frechet_sample(loadings, n, rng):
    """Exactly max-stable, so that ``true_probability`` holds at every level."""
    weights = np.hstack([loadings, np.diag((1 - loadings.sum(axis=1)).clip(0))])
    factors = 1 / rng.exponential(size=(n, weights.shape[1]))
    return np.column_stack([(factors * row).max(axis=1) for row in weights])


def agreement(first, second):
    """The mean correlation of matched columns. One without a match counts 0."""
    first, second = np.asarray(first), np.asarray(second)
    if not first.size or not second.size:
        return float(first.size == second.size)
    with np.errstate(invalid="ignore"):
        correlations = np.corrcoef(first.T, second.T)[: first.shape[1], first.shape[1] :]
    correlations = np.nan_to_num(correlations)
    matched = correlations[linear_sum_assignment(correlations, maximize=True)]
    return matched.sum() / max(correlations.shape)
