"""Tables of levels, with their intervals where there are resamples."""

from typing import Any

import numpy as np
import pandas as pd

from extfactor.evaluate.bootstrap import Resamples
from extfactor.fitting.record import FitRecord
from extfactor.risk.levels import Points, return_points
from extfactor.risk.periods import USUAL_YEARS

PARTS = ("estimate", "low", "high")
FAR_BEYOND = 2  # times the record's length
RETURN_LEVEL_COLUMNS = ["variable", "years", "level", "low", "high", "far_beyond_record"]


def level_table(
    points: Points, fit: FitRecord, resamples: Resamples | None, by_variable: bool = False
) -> pd.DataFrame:
    """With resamples, each column splits into ``PARTS``."""
    tables = [points.levels(fit.risk), *(resamples.level_bounds(points) if resamples else ())]
    first, *bounds = [table.T for table in tables] if by_variable else tables
    if not bounds:
        return first
    columns = pd.MultiIndex.from_product([first.columns.to_flat_index(), PARTS])
    values = np.stack([first, *bounds], axis=-1).reshape(len(first), -1)
    return pd.DataFrame(values, first.index, columns)


def return_level_rows(
    fit: FitRecord, resamples: Resamples | None, years: Any = None
) -> pd.DataFrame:
    """A row for each variable and period. Of the usual periods, too short ones have no level."""
    points = return_points(fit.risk, years or USUAL_YEARS, leave_gaps=not years)
    levels = points.levels(fit.risk)
    tables = levels, *(resamples.level_bounds(points) if resamples else [levels * np.nan] * 2)
    periods = np.tile(points.index, len(points.rows))
    columns = [
        levels.columns.repeat(len(levels)),
        periods,
        *(table.to_numpy().T.ravel() for table in tables),
        periods > FAR_BEYOND * (fit.n or 0) / (fit.risk.rows_in_year or 1),
    ]
    return pd.DataFrame(dict(zip(RETURN_LEVEL_COLUMNS, columns, strict=True)))
