"""Probabilities of joint exceedances at finite levels, under the max-stable form of the model.

Factor a makes variable j exceed when a standard exponential E_a is below A_ja x_j, where
x_j = -log(1 - p_j). Every sum here has positive terms only: inclusion-exclusion would lose all
digits on rare events.
"""

import numpy as np

from extfactor.maxlinear.rates import with_own_factors

MAX_EXACT_VARIABLES = 12
_DRAWS = 20_000


def exceedance_probability(
    loadings: np.ndarray, chances: np.ndarray, at_least: int, required: int | None = None
) -> float:
    """P(at least ``at_least`` variables exceed), where variable j does so with ``chances[j]``.

    ``required`` is a variable that must exceed as well, and does not count towards ``at_least``.
    """
    rates = -np.log1p(-np.minimum(chances, 1 - 1e-15))
    critical = with_own_factors(loadings) * rates[:, None]
    critical = critical[:, critical.any(axis=0)]
    if at_least == 1 and required is None:
        return float(-np.expm1(-critical.max(axis=0).sum()))
    if not critical.size:
        return 0.0
    if len(critical) > MAX_EXACT_VARIABLES:
        return _by_simulation(critical, at_least, required)
    patterns = np.arange(2 ** len(critical))[:, None] >> np.arange(len(critical)) & 1
    return float(_pattern_probabilities(critical)[_happens(patterns, at_least, required)].sum())


def _happens(exceeds: np.ndarray, at_least: int, required: int | None) -> np.ndarray:
    if required is None:
        return exceeds.sum(axis=1) >= at_least
    return (exceeds[:, required] > 0) & (exceeds.sum(axis=1) > at_least)


def _pattern_probabilities(critical: np.ndarray) -> np.ndarray:
    """The probability of each set of exceeding variables, indexed by its bits."""
    patterns = np.arange(2 ** len(critical))
    probabilities = (patterns == 0).astype(np.float64)
    for column in critical.T:
        order = np.argsort(-column, kind="stable")[: np.count_nonzero(column)]
        edges = np.r_[column[order], 0]
        # A factor reaches its variables in the order of their loadings.
        reached = np.r_[0, np.cumsum(1 << order)]
        chances = np.r_[np.exp(-edges[0]), np.exp(-edges[1:]) * -np.expm1(np.diff(edges))]
        probabilities = np.bincount(
            (reached[:, None] | patterns).ravel(), np.outer(chances, probabilities).ravel()
        )
    return probabilities


def _by_simulation(critical: np.ndarray, at_least: int, required: int | None) -> float:
    """Factors fire as a Poisson process. A single firing is exact; two or more are simulated."""
    from scipy.special import gammainc, gammaln

    strengths = critical.max(axis=0)
    total = strengths.sum()
    counted = critical if required is None else np.delete(critical, required, axis=0)
    enough = np.sort(counted, axis=0)[-at_least]
    if required is not None:
        enough = np.minimum(enough, critical[required])

    rng = np.random.default_rng(0)
    numbers = np.arange(2, int(total + 10 * np.sqrt(total)) + 20)
    log_weights = numbers * np.log(total) - gammaln(numbers + 1)
    weights = np.exp(log_weights - log_weights.max())
    firings = rng.choice(numbers, size=_DRAWS, p=weights / weights.sum())
    exceeds = np.zeros((_DRAWS, len(critical)), dtype=bool)
    for turn in range(firings.max()):
        draws = np.flatnonzero(firings > turn)
        factor = rng.choice(len(strengths), size=len(draws), p=strengths / total)
        depth = rng.random(len(draws)) * strengths[factor]
        exceeds[draws] |= critical.T[factor] > depth[:, None]
    several = gammainc(2, total) * _happens(exceeds, at_least, required).mean()
    return float(np.exp(-total) * enough.sum() + several)
