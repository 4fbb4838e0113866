"""The pairs from which a block's correlations are built.

A narrow block uses all. In a wide one the first variables are anchors: each variable is paired with
these, which gives the factors, and with its neighbours, which gives the local part.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from extfactor.links.evidence import Ladder, nearest_correlations
from extfactor.links.neighbours import neighbour_counts
from extfactor.links.shapes import SHAPES
from extfactor.links.versions import Version
from extfactor.progress import track
from extfactor.tail.columns import ANCHORS
from extfactor.tail.depths import Depths, TailOrder
from extfactor.threads import in_threads


@dataclass(frozen=True, eq=False)
class Pairs:
    """Strengths in the ``rows`` of a resample, or in all. A narrow block has no ``neighbours``."""

    order: TailOrder
    ladder: Ladder
    neighbours: np.ndarray | None = None
    rows: np.ndarray | None = None

    @cached_property
    def depths(self) -> Depths:
        """Of the anchors."""
        anchors = self.order.columns(np.arange(min(len(self.order.rows), ANCHORS)))
        return anchors.depths(self.rows, self.ladder.chances)

    @cached_property
    def among_anchors(self) -> np.ndarray:
        return self.ladder.pair_strengths(self.depths)

    @cached_property
    def with_anchors(self) -> np.ndarray:
        """A row for every variable."""
        pieces = self.order.pieces(ANCHORS)

        def strengths(i: int) -> np.ndarray:
            depths = pieces[i].depths(self.rows, self.ladder.chances)
            return self.ladder.pair_strengths(depths, self.depths)

        found = track(in_threads(strengths, len(pieces)), "Counting pairs", True, len(pieces))
        return np.vstack([self.among_anchors, *found])

    @cached_property
    def with_neighbours(self) -> np.ndarray:
        assert self.neighbours is not None
        counts, rows = neighbour_counts(self.order, self.neighbours, self.ladder.weights, self.rows)
        strengths = np.log(np.maximum(counts, 0.3) / np.maximum(rows, 1))
        # With few rows in common, a pair is left to the factors.
        return np.where(self.ladder.trust(rows) < 0.5, np.nan, strengths)

    def labels(self, groups: Sequence[np.ndarray]) -> np.ndarray:
        """Each variable's place in these ``groups`` of anchors: its own, or the closest."""
        labels = np.argmax([self.with_anchors[:, group].mean(axis=1) for group in groups], axis=0)
        for label, group in enumerate(groups):
            labels[group] = label
        return labels

    def version(self, labels: np.ndarray, shapes: Sequence[int]) -> Version:
        def correlations(first: int, second: int) -> Callable[[np.ndarray], np.ndarray]:
            pair = shapes[first], shapes[second]
            if first == second:
                return lambda strengths: self.ladder.correlations(strengths, pair[0])
            return lambda strengths: self.ladder.correlations_across(strengths, *pair)

        chosen, strengths = tuple(SHAPES[shape] for shape in shapes), self.with_anchors
        wanted = _by_groups(strengths, labels, labels[: strengths.shape[1]], correlations)
        if self.neighbours is None:
            return Version.from_correlations(chosen, labels, nearest_correlations(wanted))
        near = _by_groups(self.with_neighbours, labels, labels[self.neighbours], correlations)
        return Version.from_anchors(chosen, labels, wanted, self.neighbours, near)


def _by_groups(
    strengths: np.ndarray, own: np.ndarray, others: np.ndarray, correlations: Callable
) -> np.ndarray:
    """Each pair is turned into a correlation by the table of its two groups."""
    if not (count := int(own.max())):
        return correlations(0, 0)(strengths)
    keys = np.minimum(own[:, None], others) * (count + 1) + np.maximum(own[:, None], others)
    order = np.argsort(keys.astype(np.min_scalar_type(keys.max())), axis=None, kind="stable")
    result = np.empty(strengths.shape)
    for key, at in enumerate(np.split(order, np.cumsum(np.bincount(keys.ravel()))[:-1])):
        if len(at):
            result.flat[at] = correlations(*divmod(key, count + 1))(strengths.take(at))
    return result
