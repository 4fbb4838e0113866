"""Which rows are among the k largest of each variable."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

TIE_RULES = ("average", "random", "order")
_CELLS_PER_BLOCK = 2_000_000


def default_k(n: int, d: int) -> int:
    """The paper's adaptive number of exceedances."""
    return math.floor(0.25 * math.log(4 * d * n**2) ** (1 / 3) * n ** (2 / 3))


def rate(n: int, d: int) -> float:
    """The paper's rate of convergence, of which its thresholds are multiples."""
    return (math.log(4 * d * n**2) / n) ** (1 / 3)


def default_kappa(n: int, d: int) -> float:
    return 0.75 * rate(n, d)


@dataclass(frozen=True)
class Exceedances:
    """The k largest rows of every variable.

    ``marks`` is d x n. Under the rule "average" it leaves out rows tied at the threshold: those of
    variable ``tied_variables[i]`` are marked in ``tied[i]`` and each counts ``shares[i]``.
    """

    k: int
    marks: np.ndarray
    tied_variables: np.ndarray
    tied: np.ndarray
    shares: np.ndarray
    tie_sizes: np.ndarray


def find_exceedances(
    values: np.ndarray, ks: Sequence[int], ties: str, seed: int = 0
) -> list[Exceedances]:
    """Exceedances of a complete n x d table for several k, in one pass over it."""
    n, d = values.shape
    deepest = max(ks) + 1
    marks = [np.zeros((d, n), dtype=bool) for _ in ks]
    top = np.empty((d, deepest))
    width = max(1, _CELLS_PER_BLOCK // n)
    for start in range(0, d, width):
        span = slice(start, start + width)
        block = values[:, span].T
        variables, rows = _candidates(block, deepest)
        found = block[variables, rows]
        top[span] = _largest_by_variable(variables, found, deepest)
        for k, mask in zip(ks, marks, strict=True):
            mask[span][variables, rows] = found >= top[span, k - 1][variables]
    return [
        _settle_ties(values, k, mask, top, ties, seed) for k, mask in zip(ks, marks, strict=True)
    ]


def _candidates(block: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Positions, sorted by variable, that include each variable's ``count`` largest values.

    The count-th largest of the maxima of small groups of rows is a sure and close lower bound on
    the count-th largest value, and selecting among the maxima is several times cheaper.
    """
    width, n = block.shape
    group = max(1, n // (2 * count))
    n_groups = n // group
    maxima = block[:, : group * n_groups].reshape(width, group, n_groups).max(axis=1)
    bound = np.sort(np.ascontiguousarray(maxima), axis=1)[:, -count]
    reaching = np.ascontiguousarray(block >= bound[:, None])
    return np.divmod(np.flatnonzero(reaching), n)


def _largest_by_variable(variables: np.ndarray, found: np.ndarray, count: int) -> np.ndarray:
    sizes = np.bincount(variables)
    padded = np.full((len(sizes), sizes.max()), -np.inf)
    padded[np.arange(sizes.max()) < sizes[:, None]] = found
    padded.sort(axis=1)
    return padded[:, : -count - 1 : -1]


def _settle_ties(
    values: np.ndarray, k: int, marks: np.ndarray, top: np.ndarray, ties: str, seed: int
) -> Exceedances:
    variables = np.flatnonzero(top[:, k - 1] == top[:, k])
    shared = variables if ties == "average" else variables[:0]
    tied = np.zeros((len(shared), len(values)), dtype=bool)
    shares = np.zeros(len(shared))
    tie_sizes = np.zeros(len(marks), dtype=np.int64)
    for i, j in enumerate(variables):
        reaching = np.flatnonzero(marks[j])
        rows = reaching[values[reaching, j] == top[j, k - 1]]
        places = k - (len(reaching) - len(rows))
        tie_sizes[j] = len(rows)
        marks[j, rows] = False
        if ties == "average":
            tied[i, rows] = True
            shares[i] = places / len(rows)
        elif ties == "order":
            marks[j, rows[-places:]] = True
        else:
            marks[j, np.random.default_rng([seed, int(j)]).permutation(rows)[:places]] = True
    return Exceedances(k, marks, shared, tied, shares, tie_sizes)


def exceedance_marks(values: np.ndarray, k: int, ties: str, seed: int) -> np.ndarray:
    """d x n marks for methods that need whole rows: "average" becomes one random draw.

    A variable with gaps has the same fraction k / n of its observed values marked.
    """
    rule = "random" if ties == "average" else ties
    observed = ~np.isnan(values)
    if observed.all():
        return find_exceedances(values, [k], rule, seed)[0].marks
    marks = np.zeros(values.shape[::-1], dtype=bool)
    for j, seen in enumerate(observed.T):
        own_k = k_of_subset(k, len(values), int(seen.sum()))
        if own_k:
            column = values[seen, j, None]
            marks[j, seen] = find_exceedances(column, [own_k], rule, seed + j)[0].marks[0]
    return marks


def k_of_subset(k: int, n: int, n_subset: int) -> int:
    """The k that keeps the level k / n in a subset of the rows; 0 if it has under two rows."""
    return max(0, min(max(1, round(k * n_subset / n)), n_subset - 1))


def descending_ranks(values: np.ndarray, ties: str, seed: int) -> np.ndarray:
    """n x d ranks, 1 for the largest. Under "average" tied values get their mean rank."""
    n, d = values.shape
    ranks = np.empty((d, n))
    places = np.arange(n, 0, -1, dtype=np.float64)
    for j in range(d):
        column = np.ascontiguousarray(values[:, j])
        order = np.argsort(column)
        ordered = column[order]
        starts_group = np.r_[True, ordered[1:] != ordered[:-1]]
        if starts_group.all():
            ranks[j, order] = places
            continue
        group = np.cumsum(starts_group) - 1
        if ties == "average":
            ranks[j, order] = (np.bincount(group, places) / np.bincount(group))[group]
        else:
            priority = order
            if ties == "random":
                priority = np.random.default_rng([seed, j]).permutation(n)[order]
            ranks[j, order[np.argsort(group * n + priority)]] = places
    return ranks.T
