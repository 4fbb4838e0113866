"""Which variables show any tail dependence at all."""

import numpy as np
from scipy.special import bdtrc, ndtr

_ANY_DEPENDENCE = 0.001
_OVERALL_SCORE = 4  # standard errors
_FALSE_DISCOVERY_RATE = 0.1


def dependent_variables(chi: np.ndarray, k: int, level: float) -> np.ndarray:
    """The variables that are worth fitting; the others would only add noise.

    Each is tested on its strongest pair and on the sum over its pairs, so that one close partner
    and many loose ones both count. None is returned without far stronger evidence.
    """
    d = len(chi)
    excess = np.nan_to_num(chi, nan=level) - level
    np.fill_diagonal(excess, 0)
    strongest = np.round((excess.max(axis=1) + level) * k).astype(np.int64)
    by_pair = (d - 1) * bdtrc(np.maximum(strongest - 1, 0), k, level)

    sums = excess.sum(axis=1)
    among_others = np.maximum(sums.sum() - 2 * sums, 0)
    expected = k * level * (d - 1)
    inflation = 1 - level + among_others / (d - 1)
    # Counts are skewed; their square roots are close to normal.
    shift = np.sqrt(np.maximum(expected + k * sums, 0)) - np.sqrt(expected)
    by_sum = ndtr(-2 * shift / np.sqrt(inflation))

    p_values = np.minimum(by_pair, by_sum)
    if p_values.min() * d > _ANY_DEPENDENCE:
        # Links too loose for any one variable's test still show in the sum over all pairs.
        overall = np.sqrt(max(expected * d + k * sums.sum(), 0) / 2) - np.sqrt(expected * d / 2)
        return np.arange(d if 2 * overall / (1 - level) > _OVERALL_SCORE else 0)
    ordered = np.sort(p_values)
    cut = ordered[ordered <= _FALSE_DISCOVERY_RATE * np.arange(1, d + 1) / d].max()
    dependent = np.flatnonzero(p_values <= cut)
    # Where most variables are dependent, a failed test more likely means too few rows.
    return dependent if 2 <= len(dependent) <= d / 2 else np.arange(d)
