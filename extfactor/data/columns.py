"""Work on every column of a table, which dask may hold in chunks instead of memory."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from extfactor.progress import track
from extfactor.threads import in_threads, one_thread

# Work that needs every pair is done on so many variables, which stand for the others.
REPRESENTATIVES = 500
_CELLS_PER_PIECE = 500_000
_CELLS_PER_TASK = 4_000_000
_TASKS_AT_ONCE, _TASKS_AT_ONCE_BY_PLACE = 12, 256
_ROWS_PER_TILE = 512
_LONG = 100_000  # rows, from which sorting outweighs the small steps
Result = TypeVar("Result")


def evenly(d: int, most: int = REPRESENTATIVES) -> np.ndarray:
    """The places of up to ``most`` of d variables."""
    return np.arange(min(d, most)) * d // max(min(d, most), 1)


def map_columns(
    values: Any,
    work: Callable[[int, np.ndarray], Result],
    label: str = "Reading the columns",
    is_intricate: bool = False,
) -> list[Result]:
    """``work(j, column)`` for each column, which it gets in double precision.

    Intricate work has many small steps, at which threads wait for each other. On short columns it
    is a quarter faster without them.
    """
    (n, d), is_held = values.shape, isinstance(values, np.ndarray)
    width = max((_CELLS_PER_PIECE if is_held else _CELLS_PER_TASK) // n, 1)
    width = min(width, -(-d // 4))
    spans = [slice(start, start + width) for start in range(0, d, width)]
    if is_held:
        pieces = in_threads(
            lambda i: _work_on(values[:, spans[i]], spans[i], work),
            len(spans),
            is_serial=is_intricate and n < _LONG,
        )
    else:
        pieces = _on_dask(values, spans, work)
    return list(chain.from_iterable(track(pieces, label, True, len(spans))))


def _on_dask(
    values: Any, spans: list[slice], work: Callable[..., Result]
) -> Iterator[list[Result]]:
    """A chunk that spans many columns is read again for each wave, or all would stay in memory."""
    import dask

    by_place = max(values.chunks[1]) <= _TASKS_AT_ONCE * spans[0].stop
    wave = _TASKS_AT_ONCE_BY_PLACE if by_place else _TASKS_AT_ONCE
    task, shared = dask.delayed(_work_on), dask.delayed(work, traverse=False)
    for first in range(0, len(spans), wave):
        yield from dask.compute(
            *(task(values[:, span], span, shared) for span in spans[first : first + wave])
        )


@one_thread()
def _work_on(piece: np.ndarray, span: slice, work: Callable[..., Result]) -> list[Result]:
    columns = np.empty(piece.shape[::-1])
    for start in range(0, len(piece), _ROWS_PER_TILE):
        columns[:, start : start + _ROWS_PER_TILE] = piece[start : start + _ROWS_PER_TILE].T
    return [work(j, column) for j, column in enumerate(columns, span.start)]
