"""The links of all variables: blocks that are independent of each other."""

import sys
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from extfactor.copula.block import Block, ConstantBlock, ShapedBlock, block_from_document
from extfactor.errors import check_integer
from extfactor.tail.events import BARRED, COUNTED, REQUIRED, Event, draw_by_rejection
from extfactor.threads import one_thread


@dataclass(frozen=True, eq=False, repr=False)
class Links:
    """Fitted to n rows of d variables. A variable that is in no block is independent."""

    d: int
    n: int
    blocks: tuple[Block, ...]

    @one_thread()
    def probability(self, event: Event) -> float:
        possible = event.chances > 0
        n_counted = int((event.roles[possible] == COUNTED).sum())
        if (event.roles[~possible] == REQUIRED).any() or n_counted < event.at_least:
            return 0.0
        event = event.select(possible, event.at_least)
        alone, total = np.ones(len(event.rows), dtype=bool), np.ones(1)
        for block in self.blocks:
            which, places = _places(block, event.rows)
            if len(which) > 1:
                alone[which] = False
                others = n_counted - int((event.roles[which] == COUNTED).sum())
                part = replace(event.select(which, event.at_least), rows=places)
                fewest = max(event.at_least - others, 0)
                total = np.convolve(total, block.counts(part, fewest))
        for chance, role in zip(event.chances[alone], event.roles[alone], strict=True):
            outcomes = {COUNTED: [1 - chance, chance], REQUIRED: [chance], BARRED: [1 - chance]}
            total = np.convolve(total, outcomes[role])
        value = float(total[event.at_least :].sum())
        if (event.chances < 1).all():
            value = max(value, sys.float_info.min)
        return min(value, ceiling(event))

    def columns(self, variables: np.ndarray) -> "Links":
        found = [(block, *_places(block, variables)) for block in self.blocks]
        blocks = (block.columns(places, which) for block, which, places in found if len(which))
        return Links(len(variables), self.n, tuple(blocks))

    @one_thread()
    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        drawn = rng.random((n, self.d))
        for block in self.blocks:
            drawn[:, block.variables] = block.draw(n, rng)
        return drawn

    @one_thread()
    def draw_roughly(self, n: int, rng: np.random.Generator) -> np.ndarray:
        drawn, alone = np.empty((self.d, n), np.float32), np.ones(self.d, dtype=bool)
        for block in self.blocks:
            drawn[block.variables], alone[block.variables] = block.draw_roughly(n, rng).T, False
        drawn[alone] = rng.random((int(alone.sum()), n))
        return drawn.T

    @one_thread()
    def draw_given_each(
        self, rows: np.ndarray, chances: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        drawn = rng.random((len(rows), self.d))
        drawn[np.arange(len(rows)), rows] *= chances
        for block in self.blocks:
            place = np.full(self.d, -1)
            place[block.variables] = np.arange(len(block.variables))
            inside, outside = np.flatnonzero(place[rows] >= 0), np.flatnonzero(place[rows] < 0)
            drawn[np.ix_(outside, block.variables)] = block.draw(len(outside), rng)
            drawn[np.ix_(inside, block.variables)] = block.draw_given_each(
                place[rows[inside]], chances[inside], rng
            )
        return drawn

    def draw_given_any(
        self, rows: np.ndarray, chances: np.ndarray, n: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw given one variable, and keep a row once for all the variables that it could have.

        Where many variables exceed in an average row, free draws are kept more often.
        """

        def attempt(size: int) -> np.ndarray:
            if self.has_local_part and chances.sum() > 1:
                drawn = self.draw_roughly(size, rng)
                return drawn[(drawn.T[rows] <= chances[:, None]).any(axis=0)]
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
            which, places = _places(block, rows)
            drawn[:, block.variables] = (
                block.draw_given_all(places, chances[which], n, rng)
                if len(which)
                else block.draw(n, rng)
            )
        return drawn

    @property
    def shaped_blocks(self) -> list[ShapedBlock]:
        return [block for block in self.blocks if isinstance(block, ShapedBlock)]

    @property
    def has_local_part(self) -> bool:
        return any(block.versions[0].local for block in self.shaped_blocks)

    @property
    def constant_blocks(self) -> list[ConstantBlock]:
        return [block for block in self.blocks if isinstance(block, ConstantBlock)]

    def with_shaped(self, blocks: list[ShapedBlock]) -> "Links":
        others = iter(blocks)
        merged = (next(others) if isinstance(old, ShapedBlock) else old for old in self.blocks)
        return replace(self, blocks=tuple(merged))

    def with_loadings(self, loadings: np.ndarray) -> "Links":
        """Constant blocks take their part of these max-linear loadings."""
        return replace(
            self,
            blocks=tuple(
                ConstantBlock.of(loadings, old.variables, old.floor)
                if isinstance(old, ConstantBlock)
                else old
                for old in self.blocks
            ),
        )

    def to_document(self) -> dict[str, Any]:
        return {"n": self.n, "blocks": [block.to_document() for block in self.blocks]}

    @classmethod
    def from_document(cls, document: dict[str, Any], loadings: np.ndarray) -> "Links":
        blocks = tuple(block_from_document(item, loadings) for item in document["blocks"])
        linked = [j for block in blocks for j in block.variables.tolist()]
        if len(set(linked)) < len(linked):
            raise ValueError("its links have a variable twice")
        return cls(len(loadings), check_integer("n", document["n"], 2, 10**12), blocks)


def _places(block: Block, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which of ``rows`` are in the block, and where, in the block's order."""
    places = np.flatnonzero(np.isin(block.variables, rows))
    order = np.argsort(rows)
    return order[np.searchsorted(rows[order], block.variables[places])], places


def ceiling(event: Event) -> float:
    """What the margins alone allow."""
    counted = event.chances[event.roles == COUNTED]
    rarest = np.sort(counted)[: len(counted) - event.at_least + 1].sum() if event.at_least else 1
    staying = 1 - event.chances[event.roles == BARRED]
    return float(min(1, rarest, *event.chances[event.roles == REQUIRED], *staying))
