"""CLEF: grow sets of variables for as long as they stay extreme together."""

from collections import defaultdict
from itertools import combinations
from typing import Any

import numpy as np

from extfactor.counts import joint_counts
from extfactor.errors import check_between, check_integer, warn
from extfactor.paper.baselines.scores import Directions, ExtremeRows, extreme_rows_of

DEFAULT_BUDGET = 3_000_000
# Each kept set of one size, with the rows in which all its members are marked as a bit set.
Level = dict[tuple[int, ...], int]


def clef(
    data: Any,
    kappa_min: float,
    protocol: str = "standard",
    *,
    k: int | None = None,
    ties: str = "average",
    seed: int = 0,
    budget: int = DEFAULT_BUDGET,
) -> Directions:
    """Extremal directions by CLEF (Chiapino, Sabourin and Segers, 2019).

    Parameters
    ----------
    data : DataFrame or array of shape (n, d)
    kappa_min : float in (0, 1)
        A set is kept if all its members are extreme in more than this share of the rows in which
        all but at most one are, and if its subsets are kept.
    budget : int
        Subsets to look up before giving up on larger sets. The search is exponential on strongly
        dependent data; ``complete`` in the result says whether it ended.
    protocol, k, ties, seed
        As for ``damex``.

    Examples
    --------
    >>> from extfactor import MaxLinearModel
    >>> data = MaxLinearModel([[1, 0], [1, 0], [0, 1], [0, 1]]).sample(5000)
    >>> sorted(map(sorted, clef(data, 0.3).directions))
    [[0, 1], [2, 3]]
    """
    kappa_min = check_between("kappa_min", kappa_min, 0, 1)
    budget = check_integer("budget", budget, 1)
    result = grow_sets(extreme_rows_of(data, protocol, k, ties, seed), kappa_min, budget)
    if not result.complete:
        warn(
            f"CLEF used up its budget at sets of {max(map(len, result.directions))} variables, so "
            "larger ones are missing. Raise kappa_min or budget."
        )
    return result


def grow_sets(rows: ExtremeRows, kappa_min: float, budget: int) -> Directions:
    marks = np.ascontiguousarray((rows.scores >= rows.threshold).T)
    level: Level | None = _kept_pairs(marks, kappa_min)
    maximal: Level = {}
    while level:
        larger, budget = _next_level(level, kappa_min, budget)
        for members in larger or ():
            for subset in combinations(members, len(members) - 1):
                level.pop(subset, None)
        maximal |= level
        level = larger
    names = rows.names.tolist()
    ranked = sorted(maximal.items(), key=lambda item: -item[1].bit_count())
    masses = {
        frozenset(map(names.__getitem__, members)): rows.threshold * marked.bit_count() / rows.n
        for members, marked in ranked
    }
    return Directions(list(masses), masses, rows.threshold, len(rows.scores), level is not None)


def _kept_pairs(marks: np.ndarray, kappa_min: float) -> Level:
    both = joint_counts(marks)
    either = np.add.outer(both.diagonal(), both.diagonal()) - both
    pairs = np.argwhere(np.triu(both / np.maximum(either, 1) > kappa_min, 1)).tolist()
    bits = [int.from_bytes(row, "little") for row in map(bytes, np.packbits(marks, axis=1))]
    return {(first, second): bits[first] & bits[second] for first, second in pairs}


def _next_level(level: Level, kappa_min: float, budget: int) -> tuple[Level | None, int]:
    """The kept sets that are one larger, or None if the budget ends first; and the budget left."""
    endings = defaultdict(list)
    for members in level:
        endings[members[:-1]].append(members[-1])
    larger: Level = {}
    for stem, lasts in endings.items():
        size = len(stem) + 2
        budget -= size * len(lasts) * (len(lasts) - 1) // 2
        if budget < 0:
            return None, 0
        for pair in combinations(lasts, 2):
            members = stem + pair
            everyone, all_but_one = -1, 0
            for subset in combinations(members, size - 1):
                marked = level.get(subset)
                if marked is None:
                    break
                everyone &= marked
                all_but_one |= marked
            else:
                if everyone.bit_count() / all_but_one.bit_count() > kappa_min:
                    larger[members] = everyone
    return larger, budget
