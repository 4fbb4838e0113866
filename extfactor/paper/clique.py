"""Maximum cliques of the graph that joins variables with chi at most kappa, or below it.

Sets of vertices are Python integers used as bit sets. The graph is held as its complement:
``conflicts[v]`` has v and every vertex that cannot be in a clique with it. Budgets count steps, not
seconds, so a result does not depend on the machine.
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

DEFAULT_STEPS = 2_000_000


@dataclass(frozen=True)
class Clique:
    """``proven`` is False if the budget ran out before a larger clique was ruled out."""

    members: tuple[int, ...]
    proven: bool


class _Budget:
    def __init__(self, steps: int) -> None:
        self.left = steps


def conflict_sets(chi: np.ndarray, kappa: float, edges: str = "inclusive") -> list[int]:
    return _bit_sets(chi > kappa if edges == "inclusive" else chi >= kappa)


def maximum_clique(conflicts: list[int], steps: int = DEFAULT_STEPS) -> Clique:
    """One maximum clique. Where there is a choice it has the vertices with fewer conflicts."""
    budget = _Budget(steps)
    members, kernel = _reduce(conflicts)
    proven = True
    for component in sorted(_components(conflicts, kernel), key=int.bit_count):
        vertices, local = _renumber(conflicts, component)
        best = _greedy(local)
        # Most kernels are easy. Only a hard one is worth a local search for a better start.
        for allowance in (min(budget.left, 50 * len(local)), None):
            if allowance is None:
                best = _improve_by_swaps(local, best, budget)
            attempt = budget if allowance is None else _Budget(allowance)
            for clique in _search(local, len(best) + 1, attempt, rising=True):
                best = clique
            if allowance is not None:
                budget.left -= allowance - attempt.left
            if attempt.left > 0:
                break
        else:
            proven = False
        members += [vertices[v] for v in best]
    return Clique(tuple(sorted(members)), proven)


def cliques_of_size(
    conflicts: list[int], size: int, most: int, steps: int
) -> tuple[list[tuple[int, ...]], bool]:
    """Up to ``most`` maximum cliques, in lexicographic order, and whether that is all."""
    budget = _Budget(steps)
    vertices, local = _renumber(conflicts, (1 << len(conflicts)) - 1)
    found: list[tuple[int, ...]] = []
    for clique in _search(local, size, budget, rising=False):
        if len(found) == most:
            return sorted(found), False
        found.append(tuple(sorted(vertices[v] for v in clique)))
    return sorted(found), budget.left > 0


def _bit_sets(adjacent: np.ndarray) -> list[int]:
    packed = np.packbits(adjacent, axis=1, bitorder="little")
    return [int.from_bytes(row, "little") for row in map(bytes, packed)]


def _vertices(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


def _reduce(conflicts: list[int]) -> tuple[list[int], int]:
    """Drop each vertex that has all the conflicts of another, and take those left with none."""
    alive = (1 << len(conflicts)) - 1
    taken: list[int] = []
    before = 0
    while alive != before:
        before = alive
        for v in sorted(_vertices(alive), key=lambda u: (conflicts[u] & alive).bit_count()):
            own_bit = 1 << v
            if not alive & own_bit:
                continue
            dominated = conflicts[v] & alive
            for neighbour in _vertices(dominated):
                dominated &= conflicts[neighbour]
                if dominated == own_bit:
                    break
            alive &= ~dominated | own_bit
            if conflicts[v] & alive == own_bit:
                taken.append(v)
                alive ^= own_bit
    return taken, alive


def _components(conflicts: list[int], alive: int) -> Iterator[int]:
    while alive:
        component = frontier = alive & -alive
        while frontier:
            reached = 0
            for v in _vertices(frontier):
                reached |= conflicts[v]
            frontier = reached & alive & ~component
            component |= frontier
        yield component
        alive &= ~component


def _renumber(conflicts: list[int], subset: int) -> tuple[list[int], list[int]]:
    """The subgraph with its vertices in rising order of conflicts, which tightens the bound."""
    vertices = sorted(_vertices(subset), key=lambda v: (conflicts[v] & subset).bit_count())
    width = (len(conflicts) + 7) // 8
    raw = b"".join(conflicts[v].to_bytes(width, "little") for v in vertices)
    rows = np.frombuffer(raw, dtype=np.uint8).reshape(len(vertices), width)
    return vertices, _bit_sets(np.unpackbits(rows, axis=1, bitorder="little").take(vertices, 1))


def _greedy(conflicts: list[int]) -> list[int]:
    clique, free = [], (1 << len(conflicts)) - 1
    while free:
        v = (free & -free).bit_length() - 1
        clique.append(v)
        free &= ~conflicts[v]
    return clique


def _improve_by_swaps(conflicts: list[int], start: list[int], budget: _Budget) -> list[int]:
    """Spend a third of the budget on a seeded walk that adds a vertex or swaps one for another."""
    rng = random.Random(0)
    everyone = (1 << len(conflicts)) - 1
    best, clique = start, start
    recent: list[int] = []
    stop = budget.left * 2 // 3
    while budget.left > stop:
        blocked = blocked_twice = inside = 0
        for v in clique:
            blocked_twice |= blocked & conflicts[v]
            blocked |= conflicts[v]
            inside |= 1 << v
        outside = everyone & ~inside
        swappable = outside & ~blocked_twice & ~sum(set(recent))
        choices = everyone & ~blocked or swappable or outside
        offset = int(rng.random() * choices.bit_length())
        newcomer = offset + next(_vertices(choices >> offset))
        recent = [*recent[-6:], *(1 << v for v in _vertices(inside & conflicts[newcomer]))]
        clique = [*_vertices(inside & ~conflicts[newcomer]), newcomer]
        budget.left -= len(clique) + 10
        if len(clique) > len(best):
            best = clique
    return best


def _search(conflicts: list[int], size: int, budget: _Budget, rising: bool) -> Iterator[list[int]]:
    """Branch and bound for cliques of ``size``. With ``rising``, each find raises the size sought.

    The stack is explicit because a clique can be deeper than Python's recursion limit.
    """
    clique: list[int] = []
    candidates = [(1 << len(conflicts)) - 1]
    branches = [_colour(conflicts, candidates[0], size, budget)]
    while branches and budget.left > 0:
        if not branches[-1] or len(clique) + branches[-1][-1][1] < size:
            branches.pop()
            candidates.pop()
            del clique[-1:]
            continue
        v, _ = branches[-1].pop()
        remaining = candidates[-1] & ~conflicts[v]
        candidates[-1] ^= 1 << v
        budget.left -= 1
        if remaining:
            clique.append(v)
            candidates.append(remaining)
            branches.append(_colour(conflicts, remaining, size - len(clique), budget))
        elif len(clique) + 1 >= size:
            yield [*clique, v]
            if rising:
                size = len(clique) + 2


def _colour(
    conflicts: list[int], candidates: int, needed: int, budget: _Budget
) -> list[tuple[int, int]]:
    """Split candidates into classes of mutual conflict; a clique has at most one vertex of each.

    Returns (vertex, class number) for the classes from ``needed`` on, one of which it must use.
    """
    budget.left -= candidates.bit_count()
    worth_trying = []
    number = 0
    while candidates:
        number += 1
        fitting = candidates
        while fitting:
            lowest = fitting & -fitting
            v = lowest.bit_length() - 1
            candidates ^= lowest
            fitting = (fitting ^ lowest) & conflicts[v]
            if number >= needed:
                worth_trying.append((v, number))
    return worth_trying
