"""Which rows are among the k largest of each variable."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_CELLS_PER_BLOCK = 320_000
_CELLS_PER_RANKING = 15_000
_LEAST_WIDTH = 8  # one cache line of a row
_ROWS_PER_TILE = 512


def default_k(n: int, d: int, r: float = 1, c_k: float = 0.25) -> int:
    """The paper's adaptive number of exceedances, for a bias of order (k / n) ** r."""
    power = 1 / (2 * r + 1)
    return math.floor(c_k * math.log(4 * d * n**2) ** power * n ** (2 * r / (2 * r + 1)))


def rate(n: int, d: int, r: float = 1) -> float:
    """The paper's rate of convergence, of which its thresholds are multiples."""
    return (math.log(4 * d * n**2) / n) ** (r / (2 * r + 1))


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
    """Exceedances of a complete n x d table for several k, in one pass over it.

    Selection runs in float32, which is twice as fast. Rounding keeps order and can only add ties,
    and those are settled on the exact values.
    """
    n, d = values.shape
    deepest = max(ks) + 1
    marks = [np.empty((d, n), dtype=bool) for _ in ks]
    top = np.empty((d, deepest), dtype=np.float32)
    width = min(d, max(_LEAST_WIDTH, _CELLS_PER_BLOCK // n))
    buffers = np.empty((2, width, n), dtype=np.float32)
    for start in range(0, d, width):
        span = slice(start, start + width)
        block, selected = buffers[:, : min(width, d - start)]
        _copy_rounded(values[:, span].T, block)
        selected[:] = block
        selected.partition(n - deepest, axis=1)
        top[span] = np.sort(selected[:, n - deepest :], axis=1)
        for k, mask in zip(ks, marks, strict=True):
            np.greater_equal(block, top[span, -k, None], out=mask[span])
    return [
        _settle_ties(values, k, mask, np.flatnonzero(top[:, -k] == top[:, -k - 1]), ties, seed)
        for k, mask in zip(ks, marks, strict=True)
    ]


def _copy_rounded(source: np.ndarray, target: np.ndarray) -> None:
    """A table stored by rows is turned in tiles that stay in cache."""
    n = source.shape[1]
    tile = n if source[0].flags.contiguous else _ROWS_PER_TILE
    with np.errstate(over="ignore"):
        for start in range(0, n, tile):
            target[:, start : start + tile] = source[:, start : start + tile]


def _settle_ties(
    values: np.ndarray, k: int, marks: np.ndarray, overfull: np.ndarray, ties: str, seed: int
) -> Exceedances:
    """``overfull`` variables have more than k marks, from true ties or from rounding."""
    shared: dict[int, tuple[np.ndarray, float]] = {}
    tie_sizes = np.zeros(len(marks), dtype=np.int64)
    for j in overfull.tolist():
        reaching = np.flatnonzero(marks[j])
        exact = values[reaching, j]
        threshold = np.partition(exact, -k)[-k]
        marks[j, reaching] = exact > threshold
        rows, places = reaching[exact == threshold], k - np.count_nonzero(exact > threshold)
        if len(rows) > places:
            tie_sizes[j] = len(rows)
        if len(rows) == places or ties == "order":
            marks[j, rows[-places:]] = True
        elif ties == "average":
            shared[j] = rows, float(places / len(rows))
        else:
            marks[j, np.random.default_rng([seed, j]).permutation(rows)[:places]] = True
    tied = np.zeros((len(shared), len(values)), dtype=bool)
    for mask, (rows, _) in zip(tied, shared.values(), strict=True):
        mask[rows] = True
    shares = np.array([share for _, share in shared.values()])
    return Exceedances(k, marks, np.array(list(shared), dtype=np.intp), tied, shares, tie_sizes)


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
    return max(0, min(max(1, round(k * n_subset / max(n, 1))), n_subset - 1))


def descending_ranks(values: np.ndarray, ties: str, seed: int) -> np.ndarray:
    """n x d ranks, 1 for the largest. Under "average" tied values get their mean rank."""
    n, d = values.shape
    ranks = np.empty((d, n))
    width = max(1, _CELLS_PER_RANKING // n)
    for start in range(0, d, width):
        block = np.ascontiguousarray(values[:, start : start + width].T)
        cells, places = _ranking(block, ties, [seed, start])
        ranks[start : start + width].ravel()[cells] = places
    return ranks.T


def _ranking(block: np.ndarray, ties: str, seed: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The cells of a block with a row for each variable, in rising order, and their ranks."""
    width, n = block.shape
    cells = (np.argsort(block, axis=1) + np.arange(0, block.size, n)[:, None]).ravel()
    ordered = block.take(cells)
    places = np.tile(np.arange(n, 0, -1, dtype=np.float64), width)
    opens_group = np.ones(block.size + 1, dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=opens_group[1:-1])
    opens_group[::n] = True
    if opens_group.all():
        return cells, places
    edges = np.flatnonzero(opens_group)
    starts, sizes = edges[:-1], np.diff(edges)
    if ties == "average":
        return cells, np.repeat(places[starts] - (sizes - 1) / 2, sizes)
    priority = (
        cells if ties == "order" else np.random.default_rng(seed).permutation(block.size)[cells]
    )
    return cells[np.argsort(np.repeat(starts, sizes) * block.size + priority)], places
