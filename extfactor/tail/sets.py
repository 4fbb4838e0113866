"""Counts for sets of more than two variables. S sets of size m are an m x S index array."""

import numpy as np

_CELLS_PER_CHUNK = 1_000_000


def random_sets(d: int, size: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """Up to ``count`` distinct sets, drawn uniformly."""
    drawn = np.argpartition(rng.random((count, d)), size - 1, axis=1)[:, :size]
    distinct = np.unique(np.sort(drawn, axis=1), axis=0)
    return np.ascontiguousarray(rng.permutation(distinct).T)


def pattern_counts(marks: np.ndarray, sets: np.ndarray) -> np.ndarray:
    """S x 2^m: for each set, the rows in which exactly the members named by these bits exceed."""
    size, count = sets.shape
    busy = marks.compress(marks.any(axis=0), axis=1).astype(np.uint16)
    counts = np.zeros((count, 2**size), dtype=np.int64)
    step = max(1, min(_CELLS_PER_CHUNK // max(busy.shape[1], 1), 2 ** (16 - size)))
    for start in range(0, count, step):
        chunk = sets[:, start : start + step]
        codes = np.arange(chunk.shape[1], dtype=np.uint16)[:, None]
        for members in chunk[::-1]:
            codes = codes + codes + busy[members]
        found = np.bincount(codes.ravel(), minlength=chunk.shape[1] << size)
        counts[start : start + step] = found.reshape(-1, 2**size)
    counts[:, 0] += marks.shape[1] - busy.shape[1]
    return counts


def counted_rates(marks: np.ndarray, sets: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """Rows in which any, and all, of each set exceed, in units of k."""
    counts = pattern_counts(marks, sets)
    return (marks.shape[1] - counts[:, 0]) / k, counts[:, -1] / k


def limiting_rates(marks: np.ndarray, sets: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """The "any" and "all" rates of a max-stable model that would give these counts at level k / n.

    This removes coincidences of independent extremes, which would otherwise become factors.
    """
    size, n = len(sets), marks.shape[1]
    # After these sums, entry b counts the rows with no exceedance outside the bits of b.
    quiet = np.ascontiguousarray(pattern_counts(marks, sets).T)
    for bit in range(size):
        halves = quiet.reshape(-1, 2, 2**bit * quiet.shape[1])
        halves[:, 1] += halves[:, 0]
    any_rates = np.log(np.maximum(quiet[::-1], 0.5) / n) / np.log1p(-k / n)
    return any_rates[-1], np.einsum("b,bs->s", subset_signs(size), any_rates)


def subset_signs(size: int) -> np.ndarray:
    """Inclusion-exclusion weights by subset bits: +1 for odd sizes, -1 for even ones."""
    return np.where(np.bitwise_count(np.arange(2**size)) % 2 == 1, 1.0, -1.0)
