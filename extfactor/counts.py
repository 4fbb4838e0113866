"""Joint exceedance counts. They are whole numbers, so no thread count can change them."""

import numpy as np

_CELLS_PER_PRODUCT = 20_000_000
_BYTES_PER_PLANE = 2**17  # a dozen planes stay in cache
_VARIABLES_PER_SEARCH = 50
# Costs, in multiplications by BLAS.
_PAIR_IN_A_PLANE, _CALLS_FOR_A_PLANE = 2.5, 1e6


def joint_counts(
    left: np.ndarray, right: np.ndarray | None = None, dtype: type = np.float64
) -> np.ndarray:
    """For each pair of variables, the number of rows marked in both. Marks are d x n.

    Few variables go to BLAS and many to bit sets, so the work is O(nd + d^2 k).
    """
    other = left if right is None else right
    counts: np.ndarray = np.zeros((len(left), len(other)), dtype=dtype)
    busy = np.flatnonzero(left.any(axis=0))
    typical = np.count_nonzero(left) / len(left)
    if len(busy) * counts.size <= typical * (_PAIR_IN_A_PLANE * counts.size + _CALLS_FOR_A_PLANE):
        _count_by_products(counts, left, right, busy)
    else:
        _count_by_bits(counts, left, right)
    return counts


def _count_by_products(
    counts: np.ndarray, left: np.ndarray, right: np.ndarray | None, rows: np.ndarray
) -> None:
    step = max(1, _CELLS_PER_PRODUCT // max(*counts.shape, 2))  # exact in float32
    for start in range(0, len(rows), step):
        part = rows[start : start + step]
        block = left.take(part, axis=1).astype(np.float32)
        counts += block @ (block if right is None else right.take(part, 1).astype(np.float32)).T


def _count_by_bits(counts: np.ndarray, left: np.ndarray, right: np.ndarray | None) -> None:
    """A variable's counts are the sum of its marked rows, each row a bit set of variables."""
    marked, bit_sets = _marked_rows(left), _rows_as_bit_sets(left if right is None else right)
    step = max(1, _BYTES_PER_PLANE // bit_sets[0].nbytes)
    for start in range(0, len(left), step):
        span = slice(start, start + step)
        counts[span] = _sum_bit_sets(bit_sets, marked[:, span])[:, : counts.shape[1]]


def _rows_as_bit_sets(marks: np.ndarray) -> np.ndarray:
    """Whole words for each row, and for an empty row n. np.packbits is slow along this axis."""
    d, n = marks.shape
    packed = np.zeros((-(-d // 64) * 8, n + 1), dtype=np.uint8)
    for bit in range(8):
        members = marks[bit::8].view(np.uint8)
        packed[: len(members), :n] |= members * np.uint8(128 >> bit)
    return np.ascontiguousarray(packed.T).view(np.uint64)


def _marked_rows(marks: np.ndarray) -> np.ndarray:
    """Column j has the rows marked for variable j, filled up with n."""
    d, n = marks.shape
    packed = np.packbits(marks, axis=1)
    sizes = np.bitwise_count(packed).sum(axis=1, dtype=np.int32)
    rows = np.full((d, sizes.max()), n, dtype=np.int32)
    filled = np.arange(sizes.max(), dtype=np.int32) < sizes[:, None]
    first_rows = np.tile(np.arange(0, n, 8, dtype=np.int32), _VARIABLES_PER_SEARCH)
    for start in range(0, d, _VARIABLES_PER_SEARCH):
        span = slice(start, start + _VARIABLES_PER_SEARCH)
        # Bytes, then bits: both are dense enough for the branch-free loop of np.nonzero.
        used = np.flatnonzero(packed[span] != 0)
        bits = np.flatnonzero(np.unpackbits(packed[span].take(used)).view(bool))
        rows[span][filled[span]] = first_rows.take(used).take(bits >> 3) + (bits & 7)
    return rows.T


def _sum_bit_sets(bit_sets: np.ndarray, choices: np.ndarray) -> np.ndarray:
    """Add up the bit sets that each column of ``choices`` names, in binary, 64 counters a word."""
    digits: list[list[np.ndarray]] = [[] for _ in range(len(choices).bit_length() + 1)]
    for rows in choices:
        _carry(digits, 0, bit_sets.take(rows, axis=0))
    for place, planes in enumerate(digits[:-1]):
        if len(planes) == 2:
            _carry(digits, place, np.zeros_like(planes[0]))
    total = np.zeros((choices.shape[1], 64 * bit_sets.shape[1]), np.min_scalar_type(len(choices)))
    for planes in digits[-2::-1]:
        total += total
        for plane in planes:
            total += np.unpackbits(plane.view(np.uint8), axis=1)
    return total


def _carry(digits: list[list[np.ndarray]], place: int, plane: np.ndarray) -> None:
    """A full adder, in place: three planes of one digit become one, and one of the next digit."""
    while len(digits[place]) == 2:
        first, second = digits[place]
        first ^= plane
        plane ^= second
        second ^= first
        plane |= first
        plane ^= second
        digits[place] = [second]
        place += 1
    digits[place].append(plane)
