"""Rows of a model, most of them far out, with the weights that make them a fair sample."""

from collections.abc import Iterator

import numpy as np

from extfactor.tail.events import LinkModel

# Each draw costs a loop over the variables. The floor acts only past 2,000, which stored fits of
# release 0.2 never have.
_CELLS_PER_DRAW, _FEWEST_ROWS = 500_000, 250


def weighted_rows(
    links: LinkModel,
    d: int,
    rows: np.ndarray,
    picks: np.ndarray,
    ladder: np.ndarray,
    counts: np.ndarray,
    rng: np.random.Generator,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The chances of the variables ``rows`` and the masses, in pieces.

    ``counts[i]`` rows are drawn given that one variable, picked with the probabilities ``picks``,
    passes ``ladder[i]``. The ladder falls from 1.
    """
    rungs, densities = np.repeat(ladder, counts.astype(int)), np.cumsum(counts / ladder)
    cells = max(_CELLS_PER_DRAW, _FEWEST_ROWS * d)
    for chances in np.array_split(rungs, -(-len(rungs) * d // cells)):
        given = rows[rng.choice(len(picks), len(chances), p=picks)]
        drawn = links.draw_given_each(given, chances, rng)[:, rows]
        passed = np.searchsorted(-ladder, -drawn, side="right") - 1
        yield drawn, 1 / (densities[passed] * picks).sum(axis=1)
