"""A column of a text file, held by Arrow so that whole columns convert without a Python loop."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_PLAIN = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


class TextColumn(Sequence[Any]):
    """Row i is ``stored[order[i]]``, stripped."""

    def __init__(self, stored: Any, order: np.ndarray) -> None:
        self._stored, self._order = stored, order

    def __len__(self) -> int:
        return len(self._order)

    def __getitem__(self, at: Any) -> Any:
        if not isinstance(at, slice):
            return self._stored[int(self._order[at])].as_py().strip()
        if len(self._order[at]) < 100:
            return [self[i] for i in range(len(self))[at]]
        return [
            text.strip() for text in self._stored.combine_chunks().take(self._order[at]).to_pylist()
        ]

    def __iter__(self) -> Iterator[str]:
        return iter(self[:])

    def distinct(self) -> tuple[list[str], np.ndarray]:
        """The distinct texts in order of appearance, and each row's place among them."""
        return _distinct(self._texts())

    def plain_numbers(self, decimal: str) -> tuple[np.ndarray, np.ndarray, list[str], np.ndarray]:
        """The values of the cells that are plainly numbers; then the others' rows, as distinct."""
        stored = self._stored.combine_chunks()
        texts = stored if decimal == "." else _with_marks_swapped(stored)
        values = _cast(texts)
        if values is None:
            texts = pc.ascii_trim_whitespace(texts)
            values = _cast(texts, pc.not_equal(texts, ""))
        if values is None:
            values = _cast(texts, pc.match_substring_regex(texts, _PLAIN))
        assert values is not None
        values = values[self._order]
        others = np.flatnonzero(~np.isfinite(values))
        odd = pc.utf8_trim_whitespace(stored.take(self._order[others]))
        return values, others, *_distinct(odd)

    def iso_times(self) -> np.ndarray | None:
        try:
            return self._texts().cast(pa.timestamp("s")).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            return None

    def split(self, pattern: str) -> list[tuple[list[str], np.ndarray]]:
        """The distinct texts of each named group of a pattern that matches every cell."""
        return [_distinct(part) for part in pc.extract_regex(self._texts(), pattern).flatten()]

    def _texts(self) -> Any:
        return pc.utf8_trim_whitespace(self._stored.combine_chunks().take(self._order))


def _with_marks_swapped(texts: Any) -> Any:
    validity, offsets, data = texts.buffers()
    codes = np.frombuffer(data, np.uint8)
    # A comma and a point differ in one bit, and NumPy lets other threads run meanwhile.
    swapped = pa.py_buffer(codes ^ (((codes | 2) == ord(".")).view(np.uint8) << 1))
    return pa.Array.from_buffers(
        texts.type, len(texts), [validity, offsets, swapped], offset=texts.offset
    )


def _cast(texts: Any, wanted: Any = None) -> np.ndarray | None:
    chosen = texts if wanted is None else pc.if_else(wanted, texts, None)
    try:
        # Arrow fails slowly on a column of bad cells, so a few go first.
        chosen[:300].cast(pa.float64())
        return chosen.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def _distinct(texts: Any) -> tuple[list[str], np.ndarray]:
    encoded = texts.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
