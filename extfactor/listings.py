"""Sets of variables as text."""

from collections.abc import Collection, Hashable
from typing import Any

import pandas as pd


def in_order(group: Collection[Hashable], names: pd.Index) -> list[Any]:
    return [name for name in names.tolist() if name in group]


def listing(names: list[Any], most: int | None = None) -> str:
    shown = names if most is None or len(names) <= most + 1 else names[:most]
    rest = f" and {len(names) - len(shown)} more" if len(shown) < len(names) else ""
    return ", ".join(map(str, shown)) + rest


def set_text(group: Collection[Hashable], names: pd.Index, most: int | None = None) -> str:
    return "{" + listing(in_order(group, names), most) + "}"


def display_names(variables: list[str], coordinates: dict[str, list[Any]] | None) -> list[str]:
    """A station id says little alone, so it gets the station's name."""
    places = coordinates["name"] if coordinates else variables
    return [
        variable if place == variable else f"{variable} {place}"
        for variable, place in zip(variables, places, strict=True)
    ]
