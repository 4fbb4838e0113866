"""The pairs from which a block's correlations are built.

A narrow block uses all. In a wide one the first variables are anchors: each variable is paired with
these, which gives the factors, and with its neighbours, which gives the local part.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from extfactor.copula.component import Version
from extfactor.copula.families import SHAPES
from extfactor.copula.likelihood import Ladder, nearest_correlations
from extfactor.copula.neighbours import neighbour_counts
from extfactor.progress import track
from extfactor.tail.columns import ANCHORS
from extfactor.tail.nested import Depths, TailOrder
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
        """Of the anchors, by which shapes are judged."""
        anchors = self.order.columns(np.arange(min(len(self.order.rows), ANCHORS)))
        return anchors.depths(self.rows, self.ladder.chances)

    @cached_property
    def among_anchors(self) -> np.ndarray:
        return self.ladder.pair_strengths(self.depths)

    @cached_property
    def _matched(self) -> Ladder:
        """A wide block's factors average out the noise of rare levels, so these count in full.

        With a narrow block's weights, the 256 gauges get 1.7 times their widespread floods.
        """
        return self.ladder if self.neighbours is None else Ladder(self.ladder.chances, 1)

    @cached_property
    def with_anchors(self) -> np.ndarray:
        """A row for every variable."""
        pieces, ladder = self.order.pieces(ANCHORS), self._matched
        first = self.among_anchors if ladder is self.ladder else ladder.pair_strengths(self.depths)

        def strengths(i: int) -> np.ndarray:
            depths = pieces[i].depths(self.rows, self.ladder.chances)
            return ladder.pair_strengths(depths, self.depths)

        found = track(in_threads(strengths, len(pieces)), "Counting pairs", True, len(pieces))
        return np.vstack([first, *found])

    @cached_property
    def with_neighbours(self) -> np.ndarray:
        assert self.neighbours is not None
        counts, rows = neighbour_counts(
            self.order, self.neighbours, self._matched.weights, self.rows
        )
        strengths = np.log(np.maximum(counts, 0.3) / np.maximum(rows, 1))
        # With few rows in common, a pair is left to the factors.
        return np.where(self.ladder.trust(rows) < 0.5, np.nan, strengths)

    @property
    def room(self) -> float:
        """For extremes of a variable's own, which in a smooth field would be specks."""
        if self.neighbours is None:
            return 1.0
        return self._matched.room(self.with_neighbours[self.neighbours >= 0])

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
                return lambda strengths: self._matched.correlations(strengths, pair[0])
            return lambda strengths: self._matched.correlations_across(strengths, *pair)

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
