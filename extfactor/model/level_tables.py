"""Tables of levels, with their intervals where there are resamples."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError
from extfactor.model.record import FitRecord
from extfactor.model.resampling import Resamples
from extfactor.risk.design import design_points
from extfactor.risk.levels import LevelPoints, return_points
from extfactor.risk.periods import USUAL_YEARS, checked_year, shortest_period
from extfactor.risk.record_check import check_attrs
from extfactor.risk.responses import ResponseModel

PARTS = ("estimate", "low", "high")
FAR_BEYOND = 2  # times the record's length
RETURN_LEVEL_COLUMNS = ["variable", "years", "level", "low", "high", "far_beyond_record"]
DESIGN_COLUMNS, DESIGN_YEARS = ["years", "variable", "level", "low", "high"], (10, 100)


def level_frames(
    points: LevelPoints, fit: FitRecord, resamples: Resamples | None
) -> list[pd.DataFrame]:
    """The levels and, with resamples, their lower and upper bounds."""
    return [points.levels(fit.risk), *(resamples.level_bounds(points) if resamples else ())]


def level_table(tables: list[pd.DataFrame], by_variable: bool = False) -> pd.DataFrame:
    """From ``level_frames``. With bounds, each column splits into ``PARTS``."""
    first, *bounds = [table.T for table in tables] if by_variable else tables
    if not bounds:
        return first
    columns = pd.MultiIndex.from_product([first.columns.to_flat_index(), PARTS])
    values = np.stack([first, *bounds], axis=-1).reshape(len(first), -1)
    return pd.DataFrame(values, first.index, columns)


def return_level_rows(
    fit: FitRecord,
    resamples: Resamples | None,
    years: Any = None,
    total: ResponseModel | None = None,
) -> pd.DataFrame:
    """A row for each variable and period. Of the usual periods, too short ones have no level."""
    points = return_points(fit.risk, years or USUAL_YEARS, leave_gaps=not years)
    levels, year = points.levels(fit.risk), checked_year(fit.risk.rows_in_year)
    bounds = resamples.level_bounds(points) if resamples else [levels * np.nan] * 2
    found = np.stack([levels, *bounds], axis=-1)
    rows = [
        (name, period, *found[i, j])
        for j, name in enumerate(levels.columns)
        for i, period in enumerate(points.index)
    ]
    disagreement = points.disagreement
    for period in points.index:
        if total and (years or period >= shortest_period(total.extremal_index, year)):
            level = total.level(total.probability_of(None, period), in_years=True)
            rows.append(("(total)", period, level, *(level.interval or (np.nan,) * 2)))
            disagreement = disagreement or level.disagreement
    table = pd.DataFrame(rows, columns=RETURN_LEVEL_COLUMNS[:-1])
    lengths = fit.risk.years_of_record()
    lengths = np.r_[lengths.repeat(len(points.index)), [lengths.min()] * len(rows)][: len(rows)]
    table["far_beyond_record"] = table["years"] > FAR_BEYOND * lengths
    table.attrs = replace(points, disagreement=disagreement).attrs
    return table


def design_rows(points: LevelPoints, fit: FitRecord, resamples: Resamples | None) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([points.index, fit.names], names=DESIGN_COLUMNS[:2])
    columns = zip(DESIGN_COLUMNS[2:], level_frames(points, fit, resamples), strict=False)
    return pd.DataFrame(
        {key: item.to_numpy().ravel() for key, item in columns}, index
    ).reset_index()


def has_curves(fit: FitRecord) -> bool:
    """Whether its report has return curves and design events."""
    return len(fit.names) in (2, 3) and fit.risk.clusters is not None


def usual_design_events(fit: FitRecord, resamples: Resamples | None) -> pd.DataFrame:
    """Of all variables together. One that they do not reach has no rows."""
    tables = []
    for years in DESIGN_YEARS:
        with suppress(InputError):
            tables.append(design_rows(design_points(fit.risk, None, "all", years), fit, resamples))
    return pd.concat(tables or [pd.DataFrame()]).reindex(columns=DESIGN_COLUMNS)


def response_design(
    fit: FitRecord, response: ResponseModel, probability: float, with_bounds: bool
) -> pd.DataFrame:
    """A row for each variable."""
    levels, risk = response.design_events(probability, with_bounds)
    values = levels.T * fit.risk.signs[response.measure.rows, None] + 0.0
    values[:, 1:].sort(axis=1)
    names = response.measure.names.to_flat_index().rename("variable")
    table = pd.DataFrame(values, names, ["level", "low", "high"][: len(levels)])
    table.attrs = check_attrs(risk.disagreement, risk.note)
    return table
