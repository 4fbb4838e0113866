"""An ensemble's members as more years. A year or more lies between them, so no spell joins two."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError
from extfactor.tables.times.calendars import LAST_YEAR, years_later


def one_after_another(members: Sequence[pd.DatetimeIndex]) -> tuple[pd.DatetimeIndex, dict]:
    """The times of all, and the table's ``attrs["ensemble"]``."""
    first = min(times.min().year for times in members)
    # A multiple of 4 keeps the leap days in place.
    apart = (max(times.max().year for times in members) - first + 5) // 4 * 4
    if first + apart * len(members) > LAST_YEAR:
        raise InputError(
            f"{len(members):,} members, {apart} years apart, pass the year {LAST_YEAR}. Take fewer "
            "members or years."
        )
    moved = [years_later(times, i * apart) for i, times in enumerate(members)]
    return moved[0].append(moved[1:]), {"first_year": first, "years_apart": apart}


def own_times(index: pd.Index, attrs: Mapping[str, Any]) -> pd.Index:
    """Those that the rows had in their members, for trends and covariates."""
    ensemble = attrs.get("ensemble")
    if not (isinstance(ensemble, dict) and isinstance(index, pd.DatetimeIndex)):
        return index
    since = index.year.to_numpy(np.float64) - ensemble["first_year"]
    return years_later(index, since % ensemble["years_apart"] - since)
