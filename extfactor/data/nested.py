"""Nested exceedances: how many of a sequence of halving probabilities each value passes."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from extfactor.counts import joint_counts
from extfactor.data.columns import map_columns
from extfactor.data.sample import Sample
from extfactor.data.sets import packed_marks

_COMMONEST = 0.16  # commoner values mislead about the tail
_THRESHOLDS_ABOVE = 4
_FEWEST_ROWS = 4
_KEPT_MULTIPLE = 1.5  # of the commonest level, so that resamples have rows to spare
_WORDS_PER_CHUNK = 200_000
_MOST_BY_BITS = 48  # variables, whose pairs are counted like larger sets; set by cost
_CELLS_PER_PIECE = 20_000_000


@dataclass(frozen=True, eq=False)
class NestedExceedances:
    """``steps`` is d x n: how many levels a value passes. ``seen`` is None with no gaps."""

    steps: np.ndarray
    exceedance_probs: np.ndarray
    seen: np.ndarray | None

    def columns(self, variables: np.ndarray) -> "NestedExceedances":
        if np.array_equal(variables, np.arange(len(self.steps))):
            return self
        seen = None if self.seen is None else self.seen[variables]
        return NestedExceedances(self.steps[variables], self.exceedance_probs, seen)

    def pair_counts(self, level: int, other: "NestedExceedances | None" = None) -> np.ndarray:
        """Among these variables, or with each of ``other``."""
        if other is None and len(self.steps) <= _MOST_BY_BITS:
            counts = np.diag([float(np.count_nonzero(steps > level)) for steps in self.steps])
            pairs = np.array(np.triu_indices(len(counts), 1))
            counts[*pairs] = counts[*pairs[::-1]] = _count_all(self._bits[level], pairs)
            return counts
        return joint_counts(self.steps > level, other.steps > level if other else None)

    def chi(self, level: int) -> np.ndarray:
        """A pair that shares no extreme row gets what chance gives."""
        marks = self.steps > level
        counts = joint_counts(marks)
        alone = counts.diagonal()[:, None] if self.seen is None else joint_counts(marks, self.seen)
        either = alone + alone.T
        return np.where(
            either > 0, 2 * counts / np.maximum(either, 1), self.exceedance_probs[level]
        )

    def misses(self, level: int) -> tuple[np.ndarray, np.ndarray]:
        """By pair: rows with the first past ``level``; and of these, with the second past none."""
        marks = self.steps > level
        everywhere = marks.sum(axis=1, keepdims=True)
        seen = everywhere if self.seen is None else joint_counts(marks, self.seen)
        hits = joint_counts(marks, self.steps > 0)
        return seen + 0 * hits, seen - hits

    def pair_rows(self, other: "NestedExceedances | None" = None) -> np.ndarray:
        """The rows that each pair shares."""
        if self.seen is not None:
            return joint_counts(self.seen, other.seen if other else None)
        d, n = self.steps.shape
        return np.full((d, len((other or self).steps)), float(n))

    def set_counts(self, sets: np.ndarray) -> np.ndarray:
        """S x levels: the rows in which all of each of m x S sets exceed."""
        return np.column_stack([_count_all(bits, sets) for bits in self._bits])

    def set_rows(self, sets: np.ndarray) -> np.ndarray:
        if self.seen is None:
            return np.full(sets.shape[1], self.steps.shape[1])
        return _count_all(packed_marks(self.seen), sets)

    @cached_property
    def _bits(self) -> list[np.ndarray]:
        """At each level, only the rows in which two or more exceed."""
        steps, levels = self.steps, []
        for level in range(len(self.exceedance_probs)):
            marks = steps > level
            busy = marks.sum(axis=0, dtype=np.int16) > 1
            if 2 * busy.sum() < len(busy):
                steps, marks = steps.compress(busy, axis=1), marks.compress(busy, axis=1)
            levels.append(packed_marks(marks))
        return levels


@dataclass(frozen=True, eq=False)
class TailOrder:
    """Each variable's most extreme rows, in order, from which any resample's exceedances follow.

    Ties are broken by draws that a column's own ranks seed, and ``by_content`` orders the columns
    by those ranks. So nothing that is built on this depends on a seed or on the columns' order.
    """

    rows: list[np.ndarray]
    by_content: np.ndarray
    exceedance_probs: np.ndarray
    n: int
    seen: np.ndarray | None

    def columns(self, variables: np.ndarray) -> "TailOrder":
        seen = None if self.seen is None else self.seen[variables]
        by_content = self.by_content.argsort()[variables].argsort()
        return TailOrder(
            [self.rows[j] for j in variables], by_content, self.exceedance_probs, self.n, seen
        )

    def exceedances(
        self, rows: np.ndarray | None = None, exceedance_probs: np.ndarray | None = None
    ) -> NestedExceedances:
        """Of all rows, or of these, which may repeat. They are ranked among themselves."""
        exceedance_probs = self.exceedance_probs if exceedance_probs is None else exceedance_probs
        steps = np.zeros((len(self.rows), self.n), dtype=np.uint8)
        for j, (top, passed) in enumerate(self.tops(self.copies(rows), exceedance_probs)):
            steps[j, top] = passed
        if rows is None:
            return NestedExceedances(steps, exceedance_probs, self.seen)
        seen = None if self.seen is None else self.seen.take(rows, axis=1)
        return NestedExceedances(steps.take(rows, axis=1), exceedance_probs, seen)

    def pieces(self, start: int) -> list["TailOrder"]:
        """The variables from ``start`` on, in parts whose exceedances take little memory."""
        rest = np.arange(start, len(self.rows))
        count = -(-len(rest) * self.n // _CELLS_PER_PIECE)
        return [self.columns(part) for part in np.array_split(rest, count)] if count else []

    def copies(self, rows: np.ndarray | None) -> np.ndarray:
        return np.ones(self.n, np.intp) if rows is None else np.bincount(rows, minlength=self.n)

    def tops(
        self, copies: np.ndarray, exceedance_probs: np.ndarray
    ) -> Iterator[tuple[np.ndarray, ...]]:
        """For each variable, the rows that pass any of the levels, and how many each passes."""
        passed, everything = np.arange(len(exceedance_probs), 0, -1, dtype=np.uint8), copies.sum()
        is_plain = (copies == 1).all()
        for j, order in enumerate(self.rows):
            total = everything if self.seen is None else copies[self.seen[j]].sum()
            if is_plain:
                ends = (
                    np.ceil(exceedance_probs[::-1] * total - 0.5)
                    .astype(np.intp)
                    .clip(0, len(order))
                )
            else:
                taken = copies.take(order)
                ends = (taken.cumsum() - taken / 2).searchsorted(exceedance_probs[::-1] * total)
            top = order[: ends[-1]]
            ends[1:] -= ends[:-1].copy()
            yield top, passed.repeat(ends)


def order_tails(sample: Sample) -> TailOrder:
    exceedance_probs, has_gaps = _halving_probs(sample), sample.has_gaps
    found = map_columns(
        sample.values,
        lambda _, column: (*_top_rows(column, exceedance_probs[0]), has_gaps and ~np.isnan(column)),
        "Ranking the extremes",
    )
    rows, keys, seen = map(list, zip(*found, strict=True))
    by_content = np.argsort(keys, kind="stable")
    return TailOrder(
        rows, by_content, exceedance_probs, sample.n, np.array(seen) if has_gaps else None
    )


def _halving_probs(sample: Sample) -> np.ndarray:
    # Dry days and the like all tie at the bottom, and say nothing about links.
    values = sample.representatives.values
    lowest = np.nanmin(values, axis=0)
    varied = (values > lowest).sum(axis=0) / (values >= lowest).sum(axis=0)
    top = min(_COMMONEST, _THRESHOLDS_ABOVE * sample.level, float(np.quantile(varied, 0.1)))
    top = max(top, sample.level)
    halvings = max(int(np.log2(top * sample.n / _FEWEST_ROWS)), 0)
    return np.maximum(np.round(top * sample.n / 2.0 ** np.arange(halvings + 1)), 1) / sample.n


def _top_rows(column: np.ndarray, exceedance_prob: float) -> tuple[np.ndarray, int]:
    observed = column[~np.isnan(column)]
    count = min(len(observed), int(_KEPT_MULTIPLE * exceedance_prob * len(observed)) + 50)
    rows = np.flatnonzero(column >= np.partition(observed, -count)[-count])
    rows = rows[np.argsort(-column[rows], kind="stable")]
    key = int.from_bytes(hashlib.sha256(rows.astype("<i8").tobytes()).digest()[:7])
    if (np.diff(column[rows]) == 0).any():
        rows = np.random.default_rng(key).permutation(rows)
        rows = rows[np.argsort(-column[rows], kind="stable")]
    return rows[:count].astype(np.min_scalar_type(len(column))), key


def _count_all(bits: np.ndarray, sets: np.ndarray) -> np.ndarray:
    counts = np.zeros(sets.shape[1], dtype=np.int64)
    step = max(1, _WORDS_PER_CHUNK // max(bits.shape[1], 1))
    for start in range(0, len(counts), step):
        first, *others = sets[:, start : start + step]
        common = bits[first]
        for members in others:
            common &= bits[members]
        counts[start : start + step] = np.bitwise_count(common).sum(axis=1, dtype=np.uint32)
    return counts
