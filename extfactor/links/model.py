"""Independent blocks of variables, each a mixture of a few versions."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from extfactor.links import drawing
from extfactor.links.counting import count_distribution
from extfactor.links.shapes import SMALLEST_CHANCE
from extfactor.links.versions import Version
from extfactor.risk.events import BARRED, COUNTED, REQUIRED, Event, draw_by_rejection
from extfactor.threads import one_thread

POINTS = 2048
POINTS_IN_RESAMPLES = 512


@dataclass(frozen=True, eq=False)
class Block:
    """``persistence`` has, for each group, the probability that its links persist."""

    variables: np.ndarray
    versions: tuple[Version, ...]
    weights: np.ndarray
    persistence: np.ndarray

    def places(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which of ``rows`` are in the block, and where, in the block's order."""
        places, which = np.nonzero(self.variables[:, None] == rows)
        return which, places

    def deal(self, n: int, rng: np.random.Generator) -> Iterator[tuple[Version, np.ndarray]]:
        """Each version with the rows that fall to it."""
        picks = rng.choice(len(self.versions), n, p=self.weights)
        for pick in np.unique(picks):
            yield self.versions[pick], np.flatnonzero(picks == pick)


@dataclass(frozen=True, eq=False, repr=False)
class Links:
    """Fitted to n rows of d variables. A variable that is in no block is independent."""

    d: int
    n: int
    blocks: tuple[Block, ...]
    points: int = POINTS

    @one_thread()
    def probability(self, event: Event) -> float:
        possible = event.chances > 0
        n_counted = int((event.roles[possible] == COUNTED).sum())
        if (event.roles[~possible] == REQUIRED).any() or n_counted < event.at_least:
            return 0.0
        event = event.select(possible, event.at_least)
        alone, total = np.ones(len(event.rows), dtype=bool), np.ones(1)
        for block in self.blocks:
            which, places = block.places(event.rows)
            if len(which) > 1:
                alone[which] = False
                others = n_counted - int((event.roles[which] == COUNTED).sum())
                part = event.select(which, event.at_least)
                fewest = max(event.at_least - others, 0)
                total = np.convolve(total, _block_counts(block, places, part, fewest, self.points))
        for chance, role in zip(event.chances[alone], event.roles[alone], strict=True):
            outcomes = {COUNTED: [1 - chance, chance], REQUIRED: [chance], BARRED: [1 - chance]}
            total = np.convolve(total, outcomes[role])
        value = float(total[event.at_least :].sum())
        if (event.chances < 1).all():
            value = max(value, sys.float_info.min)
        return min(value, ceiling(event))

    @one_thread()
    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        rows = rng.random((n, self.d))
        for block in self.blocks:
            _fill_freely(rows, np.arange(n), block, rng)
        return rows

    @one_thread()
    def draw_given_each(
        self, rows: np.ndarray, chances: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        drawn = rng.random((len(rows), self.d))
        drawn[np.arange(len(rows)), rows] *= chances
        for block in self.blocks:
            place = np.full(self.d, -1)
            place[block.variables] = np.arange(len(block.variables))
            _fill_freely(drawn, np.flatnonzero(place[rows] < 0), block, rng)
            inside = np.flatnonzero(place[rows] >= 0)
            for version, share in block.deal(len(inside), rng):
                at = inside[share]
                part = drawing.draw_given_each(version, place[rows[at]], chances[at], rng)
                drawn[np.ix_(at, block.variables)] = part
        return drawn

    def draw_given_any(
        self, rows: np.ndarray, chances: np.ndarray, n: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw given one variable, and keep a row once for all the variables that it could have."""

        def attempt(size: int) -> np.ndarray:
            picks = rng.choice(len(rows), size, p=chances / chances.sum())
            drawn = self.draw_given_each(rows[picks], chances[picks], rng)
            return drawn[rng.random(size) * (drawn[:, rows] <= chances).sum(axis=1) < 1]

        return draw_by_rejection(attempt, n, self.d)

    @one_thread()
    def draw_given_all(
        self, rows: np.ndarray, chances: np.ndarray, n: int, rng: np.random.Generator
    ) -> np.ndarray:
        drawn = rng.random((n, self.d))
        drawn[:, rows] *= chances
        for block in self.blocks:
            which, places = block.places(rows)
            if not len(which):
                _fill_freely(drawn, np.arange(n), block, rng)
                continue
            for version, at in _given(block, places, chances[which]).deal(n, rng):
                if len(which) == 1:
                    chosen, chance = places.repeat(len(at)), chances[which].repeat(len(at))
                    part = drawing.draw_given_each(version, chosen, chance, rng)
                else:
                    part = drawing.draw_given_all(version, places, chances[which], len(at), rng)
                drawn[np.ix_(at, block.variables)] = part
        return drawn

    def to_document(self) -> dict[str, Any]:
        blocks = [
            {
                "variables": block.variables,
                "groups": block.versions[0].groups,
                "persistence": block.persistence,
                "weights": block.weights,
                "versions": [version.to_document() for version in block.versions],
            }
            for block in self.blocks
        ]
        return {"n": self.n, "blocks": blocks}

    @classmethod
    def from_document(cls, document: dict[str, Any], d: int) -> "Links":
        blocks = []
        for item in document["blocks"]:
            variables, groups = (np.array(item[key], np.intp) for key in ("variables", "groups"))
            versions = tuple(Version.from_document(part, groups) for part in item["versions"])
            weights = np.array(item["weights"], dtype=np.float64).reshape(len(versions))
            if len(groups) != len(variables) or not 0 <= variables.min() <= variables.max() < d:
                raise ValueError("its links do not match its variables")
            blocks.append(Block(variables, versions, weights, np.array(item["persistence"], float)))
        return cls(d, int(document["n"]), tuple(blocks))


def _block_counts(
    block: Block, places: np.ndarray, event: Event, fewest: int, points: int
) -> np.ndarray:
    chances = event.chances.clip(SMALLEST_CHANCE, 1 - 1e-9)
    return block.weights @ [
        count_distribution(
            version.part(places), chances, event.roles, fewest, event.at_least, points
        )
        for version in block.versions
    ]


def ceiling(event: Event) -> float:
    """What the margins alone allow."""
    counted = event.chances[event.roles == COUNTED]
    rarest = np.sort(counted)[: len(counted) - event.at_least + 1].sum() if event.at_least else 1
    staying = 1 - event.chances[event.roles == BARRED]
    return float(min(1, rarest, *event.chances[event.roles == REQUIRED], *staying))


def _given(block: Block, places: np.ndarray, chances: np.ndarray) -> Block:
    """Versions in which all of these exceed more easily get more of the rows."""
    if len(places) == 1:
        return block
    roles = np.full(len(places), REQUIRED)
    weights = block.weights * [
        count_distribution(version.part(places), chances, roles, 0, 0, POINTS)[0] + 1e-300
        for version in block.versions
    ]
    return Block(block.variables, block.versions, weights / weights.sum(), block.persistence)


def _fill_freely(drawn: np.ndarray, at: np.ndarray, block: Block, rng: np.random.Generator) -> None:
    for version, share in block.deal(len(at), rng):
        drawn[np.ix_(at[share], block.variables)] = drawing.draw_rows(version, len(share), rng)
