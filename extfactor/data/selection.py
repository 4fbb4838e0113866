"""The part of the time that a fit is about, such as that with waves from the south."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError, suggestion

_CIRCLE = 360


def split_selection(frame: pd.DataFrame, where: Any) -> tuple[pd.DataFrame, np.ndarray]:
    """The table without the columns that ``where`` names, and for each row 1, 0 or NaN."""
    if not isinstance(where, Mapping):
        return frame, _as_marks(where, frame.index)
    marks = np.ones(len(frame))
    for name, (low, high) in where.items():
        if name not in frame:
            raise InputError(f'where names no column "{name}". {suggestion(name, frame.columns)}')
        values = pd.to_numeric(frame[name], errors="coerce").to_numpy(np.float64)
        if (low < 0 or high >= _CIRCLE) and _is_direction(name, values):
            # Then a range may pass north in any notation, or go all the way round.
            values, high = low + (values - low) % _CIRCLE, high if high > low else high + _CIRCLE
        from_low, to_high = values >= low, values < high
        inside = from_low & to_high if low < high else from_low | to_high
        marks *= np.where(np.isnan(values), np.nan, inside)
    return frame.drop(columns=list(where)), marks


def _is_direction(name: Any, values: np.ndarray) -> bool:
    """By its values alone only if they fill the circle, as a depth may lie within it too."""
    low, high = np.nanmin(values, initial=np.inf), np.nanmax(values, initial=-np.inf)
    is_named = re.search("dir|mwd|bearing|heading|richtung", str(name).lower())
    return low >= 0 and high <= _CIRCLE and bool(is_named or high - low > _CIRCLE - 10)


def about_selection(where: Any) -> str:
    parts = where.items() if isinstance(where, Mapping) else ()
    ranges = " and ".join(f"{name} from {low:g} to {high:g}" for name, (low, high) in parts)
    rows = f"with {ranges}" if ranges else "that where selects"
    return f"Only rows {rows} have events, and years are those of all the time."


def _as_marks(where: Any, index: pd.Index) -> np.ndarray:
    is_labelled = isinstance(where, pd.Series) and where.index.is_unique
    if is_labelled and index.isin(where.index).all():
        where = where.reindex(index)
    try:
        marks = pd.Series(np.asarray(where), dtype="Float64").to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        marks = np.array([-1.0])
    if len(marks) != len(index) or not np.isin(marks[~np.isnan(marks)], (0, 1)).all():
        raise InputError(
            f"where must be True or False for each of the {len(index):,} rows, or ranges such as "
            '{"direction": [135, 225]}.'
        )
    return marks
