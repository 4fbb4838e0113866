"""Joint exceedance counts. They are whole numbers, so no thread count can change them."""

import numpy as np

_CELLS_PER_PRODUCT = 40_000_000
_SPARSE_COST = 1500  # of one pair in a sparse product, in BLAS multiplications
_EXACT_IN_FLOAT32 = 2**24


def joint_counts(left: np.ndarray, right: np.ndarray | None = None) -> np.ndarray:
    """For each pair of variables, the number of rows marked in both. Marks are d x n.

    Rows with many marks go to BLAS and the others to a sparse product. There are O(k) rows of the
    first kind, so the work is O(nd + d^2 k) however the marks are spread.
    """
    other = left if right is None else right
    left_marks = _marks_per_row(left)
    pairs = left_marks * (left_marks if right is None else _marks_per_row(right))
    crowded = pairs * _SPARSE_COST >= len(left) * len(other)
    dtype: type = np.float32 if left.shape[1] < _EXACT_IN_FLOAT32 else np.float64
    counts: np.ndarray = np.zeros((len(left), len(other)), dtype=dtype)

    dense_rows = np.flatnonzero(crowded)
    step = max(1, _CELLS_PER_PRODUCT // max(counts.shape))
    for start in range(0, len(dense_rows), step):
        rows = dense_rows[start : start + step]
        block: np.ndarray = left.take(rows, axis=1).astype(dtype)
        counts += block @ (block if right is None else right.take(rows, axis=1).astype(dtype)).T

    sparse_rows = np.flatnonzero(~crowded & (pairs > 0))
    if len(sparse_rows):
        _add_sparse_counts(counts, left, right, sparse_rows)
    return counts


def _marks_per_row(marks: np.ndarray) -> np.ndarray:
    return marks.view(np.uint8).sum(axis=0, dtype=np.uint16).astype(np.int64)


def _add_sparse_counts(
    counts: np.ndarray, left: np.ndarray, right: np.ndarray | None, rows: np.ndarray
) -> None:
    from scipy.sparse import csr_array

    def compress(marks: np.ndarray) -> csr_array:
        variables, places = np.divmod(np.flatnonzero(marks.take(rows, axis=1)), len(rows))
        starts = np.searchsorted(variables, np.arange(len(marks) + 1))
        ones = np.ones(len(places), dtype=counts.dtype)
        return csr_array((ones, places, starts), shape=(len(marks), len(rows)))

    first = compress(left)
    second = (first if right is None else compress(right)).T.tocsr()
    step = max(1, _CELLS_PER_PRODUCT // 4 // counts.shape[1])
    for start in range(0, len(counts), step):
        counts[start : start + step] += (first[start : start + step] @ second).toarray()
