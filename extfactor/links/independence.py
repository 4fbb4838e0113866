"""Split the variables into blocks between which the data show no link."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri

from extfactor.tail.depths import Depths

# The chance that any test of a round joins independent variables: small, as a false link is dear.
_FALSE_LINK = 0.004
_LONGEST_MEMORY = 400  # lags, so that daily rows reach past a year


def independent_blocks(depths: Depths) -> list[np.ndarray]:
    """Join pairs, then whole blocks, for as long as some link is beyond chance."""
    chance, rows = depths.chances[0], depths.pair_rows()
    counts, expected = depths.pair_counts(0), rows * chance**2
    # Counts are skewed; their square roots are close to normal.
    scores = 2 * (np.sqrt(counts + 0.25) - np.sqrt(expected)) / (1 - chance) * (rows > 0)
    scores /= np.sqrt(serial_inflation(depths))
    np.fill_diagonal(scores, 0)
    correlations = (counts - expected) / np.maximum(rows, 1) / (chance * (1 - chance))
    np.fill_diagonal(correlations, 1)

    labels = np.arange(len(scores))
    while labels.max() > 0:
        members = np.eye(labels.max() + 1)[labels]
        joined = _links_beyond_chance(
            members.T @ scores @ members, members.T @ correlations @ members
        )
        if not joined.any():
            break
        labels = connected_components(joined, directed=False)[1][labels]
    return [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]


def serial_inflation(depths: Depths) -> float:
    """By how much memory in time raises the variance of a joint count, after Bartlett."""
    activity = (depths.steps > 0).sum(axis=0, dtype=np.float64)
    activity -= activity.mean()
    n = len(activity)
    memory = np.fft.irfft(np.abs(np.fft.rfft(activity, 2 * n)) ** 2)
    lags = memory[1 : min(n // 20, _LONGEST_MEMORY) + 1] / max(memory[0], 1e-9)
    return float(1 + 2 * max((lags**2).sum() - len(lags) / n, 0))


def _links_beyond_chance(sums: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    count = len(sums)
    variances = np.maximum(covariances.diagonal(), 1)
    scores = sums / np.sqrt(np.outer(variances, variances))
    np.fill_diagonal(scores, 0)
    joined = np.abs(scores) > _critical(count * (count - 1))
    if joined.any() or count < 3:
        return joined
    # Links too loose for any pair's test still show in the sum over many pairs.
    with_all = scores.sum(axis=1) / np.sqrt(count - 1) > _critical(count)
    overall = scores.sum() / np.sqrt(2 * count * (count - 1)) > _critical(2)
    loose = with_all if 2 <= with_all.sum() <= count / 2 else np.full(count, overall)
    return np.outer(loose, loose)


def _critical(tests: int) -> float:
    return float(-ndtri(_FALSE_LINK / tests))
