"""Progress bars for long work, on standard error."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
_hidden = ContextVar("progress_hidden", default=False)


@contextmanager
def hide_progress(hide: bool) -> Iterator[None]:
    token = _hidden.set(hide or _hidden.get())
    try:
        yield
    finally:
        _hidden.reset(token)


def shows_progress() -> bool:
    return not _hidden.get()


def track(
    items: Iterable[Item], label: str, show: bool, total: int | None = None
) -> Iterable[Item]:
    """Iterate over ``items``, with a bar once the loop has run for two seconds."""
    if not show or _hidden.get():
        return items
    from tqdm import tqdm

    return tqdm(items, desc=label, total=total, delay=2, mininterval=1, leave=False)
