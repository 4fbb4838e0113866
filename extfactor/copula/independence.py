"""Split the variables into blocks between which the data show no link."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri

from extfactor.copula.neighbours import neighbour_counts
from extfactor.tail.columns import ANCHORS
from extfactor.tail.nested import Depths, TailOrder

# The chance that any test of a round joins independent variables: small, as a false link is dear.
_FALSE_LINK = 0.004
_LONGEST_MEMORY = 400  # lags, so that daily rows reach past a year
_TESTED = 3  # of a variable's closest neighbours, which are enough to join a field


def independent_blocks(order: TailOrder, neighbours: np.ndarray | None) -> list[np.ndarray]:
    """``neighbours`` are needed if there are more variables than anchors."""
    depths = order.columns(np.arange(min(len(order.rows), ANCHORS))).depths()
    labels = _joined(depths)
    if neighbours is not None:
        labels = _with_the_others(order, neighbours, depths, labels)
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def _with_the_others(
    order: TailOrder, neighbours: np.ndarray, anchors: Depths, labels: np.ndarray
) -> np.ndarray:
    """Beyond chance, a variable joins its neighbours, and the closest block of anchors."""
    d, chance, inflation = len(order.rows), order.chances[0], serial_inflation(anchors)
    neighbours = neighbours[:, -_TESTED:]
    counts, rows = neighbour_counts(order, neighbours, 1.0 * (order.chances == chance))
    scores = _scores(counts, rows, chance) / np.sqrt(inflation)
    first, places = np.nonzero((scores > _critical(d * d)) & (neighbours >= 0))
    second, leaders = neighbours[first, places], np.unique(labels, return_index=True)[1]
    edges: list = [*zip(first, second, strict=True), *enumerate(leaders[labels])]
    marks = (anchors.steps > 0) - chance * (True if anchors.seen is None else anchors.seen)
    if len(blocks := np.flatnonzero(np.bincount(labels) > 1)):
        activity = np.column_stack([marks[labels == block].sum(axis=0) for block in blocks])
        activity = (activity - activity.mean(axis=0)) / activity.std(axis=0).clip(1e-9)
        least = _critical(d * len(blocks)) * np.sqrt(inflation)
        for j, (top, _) in enumerate(order.tops(order.copies(None), order.chances[:1])):
            sums = activity.take(top, axis=0).sum(axis=0)
            if j >= ANCHORS and sums.max() > least * np.sqrt(len(top)):
                edges.append((j, leaders[blocks[sums.argmax()]]))
    graph = coo_array((np.ones(len(edges)), tuple(np.transpose(edges))), (d, d))
    return connected_components(graph, directed=False)[1]


def _scores(counts: np.ndarray, rows: np.ndarray, chance: float) -> np.ndarray:
    """Counts are skewed; their square roots are close to normal."""
    return 2 * (np.sqrt(counts + 0.25) - np.sqrt(rows * chance**2)) / (1 - chance) * (rows > 0)


def _joined(depths: Depths) -> np.ndarray:
    """Join pairs, then whole blocks, for as long as some link is beyond chance."""
    chance, rows = depths.chances[0], depths.pair_rows()
    counts, expected = depths.pair_counts(0), rows * chance**2
    scores = _scores(counts, rows, chance) / np.sqrt(serial_inflation(depths))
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
    return labels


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
