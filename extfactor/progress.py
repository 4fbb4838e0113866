"""Progress bars for long work, on standard error."""

from collections.abc import Iterable
from typing import TypeVar

Item = TypeVar("Item")


def track(
    items: Iterable[Item], label: str, show: bool, total: int | None = None
) -> Iterable[Item]:
    """Iterate over ``items``, with a bar once the loop has run for two seconds."""
    if not show:
        return items
    from tqdm import tqdm

    return tqdm(items, desc=label, total=total, delay=2, mininterval=1, leave=False)
