"""Counts for sets of more than two variables. S sets of size m are an m x S index array."""

from dataclasses import dataclass

import numpy as np

_WORDS_PER_CHUNK = 100_000


def random_sets(d: int, size: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """Up to ``count`` distinct sets, drawn uniformly."""
    drawn = np.argpartition(rng.random((count, d)), size - 1, axis=1)[:, :size]
    distinct = np.unique(np.sort(drawn, axis=1), axis=0)
    return np.ascontiguousarray(rng.permutation(distinct).T)


@dataclass(frozen=True, eq=False)
class SetCounter:
    """Marks of n rows. Those of rows with several are ``bits``; the others are only counted."""

    bits: np.ndarray
    alone: np.ndarray
    n: int

    @classmethod
    def of(cls, marks: np.ndarray) -> "SetCounter":
        several = marks.compress(marks.sum(axis=0, dtype=np.int32) > 1, axis=1)
        alone = np.count_nonzero(marks, axis=1) - np.count_nonzero(several, axis=1)
        return cls(packed_marks(several), alone, marks.shape[1])

    def counted_rates(self, sets: np.ndarray, k: float) -> tuple[np.ndarray, np.ndarray]:
        """Rows in which any, and all, of each set exceed, in units of k."""
        with_any = self._rows_with_any(sets)
        return with_any[-1] / k, np.einsum("b,bs->s", subset_signs(len(sets)), with_any) / k

    def limiting_rates(self, sets: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
        """The "any" and "all" rates of a max-stable model that gives these counts at level k / n.

        This removes coincidences of independent extremes, which would otherwise become factors.
        """
        with_none = np.maximum(self.n - self._rows_with_any(sets), 0.5)
        any_rates = np.log(with_none / self.n) / np.log1p(-k / self.n)
        return any_rates[-1], np.einsum("b,bs->s", subset_signs(len(sets)), any_rates)

    def _rows_with_any(self, sets: np.ndarray) -> np.ndarray:
        """2^m x S: for each subset of each set, by the subset's bits."""
        (size, count), words = sets.shape, self.bits.shape[1]
        counts = np.zeros((2**size, count), np.int64)
        for bit, members in enumerate(sets):
            counts[2**bit : 2 ** (bit + 1)] = counts[: 2**bit] + self.alone[members]
        step = max(1, _WORDS_PER_CHUNK // max(words << size, 1))
        for start in range(0, count, step):
            chunk = sets[:, start : start + step]
            unions = np.empty((2**size, chunk.shape[1], words), np.uint64)
            unions[0] = 0
            for bit, members in enumerate(chunk):
                with_member = unions[2**bit : 2 ** (bit + 1)]
                np.bitwise_or(unions[: 2**bit], self.bits[members], out=with_member)
            counts[:, start : start + step] += np.bitwise_count(unions).sum(axis=2, dtype=np.uint32)
        return counts


def packed_marks(marks: np.ndarray) -> np.ndarray:
    """Each variable's marks as a bit set, in whole words."""
    words = np.zeros((len(marks), -(-marks.shape[1] // 64) * 8), dtype=np.uint8)
    words[:, : -(-marks.shape[1] // 8)] = np.packbits(marks, axis=1)
    return words.view(np.uint64)


def subset_signs(size: int) -> np.ndarray:
    """Inclusion-exclusion weights by subset bits: +1 for odd sizes, -1 for even ones."""
    return np.where(np.bitwise_count(np.arange(2**size)) % 2 == 1, 1.0, -1.0)
