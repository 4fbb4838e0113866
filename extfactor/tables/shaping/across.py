"""Tables whose time runs across the columns, unfolded into a row for each time."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError
from extfactor.tables.cells import Cell, Columns, Grid, as_text, distinct, is_gap
from extfactor.tables.times.dates import holds_dates, month_of, to_dates
from extfactor.tables.times.split_dates import YEAR_NAME

_FEWEST_YEARS, _HEAD = 3, 30
_DAYS = [str(day) for day in range(1, 32)]


def refuse_days_across(grid: Grid, file: str) -> None:
    """Their months, years and variables lie in too many ways to guess."""
    head = [list(map(as_text, row)) for row in grid.rows[:_HEAD] if len(row) > len(_DAYS)]
    for row in head:
        numbers = " ".join(re.sub(r"^[^\W\d]*[_ ]?0?", "", cell) for cell in row)
        if re.search(rf"(^| ){' '.join(_DAYS)}($| (?!32))", numbers) and _has_months(head):
            raise InputError(
                f"{file} has the days of a month across its columns. Reshape it to a row a day, "
                "as with pandas.melt or a spreadsheet's Unpivot, and give that."
            )


def _has_months(head: list[list[str]]) -> bool:
    """By name; or as dates on the first of a month, beside the blanks that short months leave."""
    firsts = [cell for row in head for cell in row[:6]]
    if any(month_of(cell) or re.fullmatch(r"(?i)months?|monat|mois|mes", cell) for cell in firsts):
        return True
    monthly = sum(bool(re.fullmatch(r"\d{4}-\d\d-01|01[./]\d\d[./]\d{4}", cell)) for cell in firsts)
    return monthly >= len(head) - 2 and sum(any(map(is_gap, row)) for row in head) > len(head) / 3


def unfolded(source: Columns, notes: list[str]) -> Columns:
    """As it is, unless its columns are the months of a year, or years beside the days of one."""
    names = source.names
    months = {j: month for j, name in enumerate(names) if (month := month_of(name))}
    years = [j for j, name in enumerate(names) if re.fullmatch(r"(1[6-9]|2[01])\d\d", name)]
    if sorted(months.values()) == list(range(1, 13)):
        return _of_months(source, months, notes)
    steps = np.abs(np.diff([int(names[j]) for j in years]))
    if len(years) >= max(_FEWEST_YEARS, len(names) / 2) and np.median(steps) == 1:
        return _of_years(source, years, notes)
    return source


def _of_months(source: Columns, months: dict[int, int], notes: list[str]) -> Columns:
    others = [j for j in range(len(source.names)) if j not in months]
    named = [j for j in others if re.fullmatch(YEAR_NAME, source.names[j].lower())]
    year = [*named, *others, 0][0]
    texts = [as_text(cell).removesuffix(".0") for cell in source.cells[year]]
    if year in months or not all(re.fullmatch(r"\d{4}", text) for text in texts):
        raise InputError(
            f"{source.file} has months across its columns, and no column of years. Add one, or "
            "for the months as variables, name them with --columns."
        )
    if next(iter(months.values())) != 1:
        raise InputError(
            f"{source.file} has months across its columns that do not start with January, so their "
            "years are unclear. Reshape it to a row a month, as with pandas.melt."
        )
    notes.append("The months lie across the columns, and are put one below the other.")
    dates = [f"{text}-{month:02d}-01" for month in months.values() for text in texts]
    # Numbers beside the months sum up the year, unless they tell its rows apart.
    keys = [j for j in others if j != year and j < min(months) and len(set(texts)) < len(texts)]
    return _stacked(source, list(months), dates, keys)


def _of_years(source: Columns, years: list[int], notes: list[str]) -> Columns:
    cells: Any = source.cells[0]
    is_typed = isinstance(cells, np.ndarray) and cells.dtype.kind == "M"
    if years[0] == 0 or not 12 <= len(cells) <= 366:
        return source
    if not (is_typed or holds_dates(cells)):
        if re.fullmatch(r"(?i)day|doy|date|month|monat|tag", source.names[0]) or month_of(cells[0]):
            raise InputError(
                f"{source.file} has years across its columns. Reshape it to a row for each date, "
                "as with pandas.melt; or for the years as variables, name them with --columns."
            )
        return source
    days = pd.DatetimeIndex(cells) if is_typed else to_dates(source, 0, None, True)[0]
    if days.year.nunique() > 1:
        return source
    notes.append("The years lie across the columns, and are put one below the other.")
    dates = [source.names[j] + day for j in years for day in days.strftime("-%m-%d").fillna("")]
    return _stacked(source, years, dates, [])


def _stacked(source: Columns, columns: list[int], dates: list[str], keys: list[int]) -> Columns:
    """A day that its year lacks is left out."""
    times = pd.to_datetime(dates, format="%Y-%m-%d", errors="coerce").to_numpy()
    kept = np.flatnonzero(~np.isnat(times))
    kept = kept[np.argsort(times[kept], kind="stable")]
    keys = [j for j in keys if distinct(source.cells[j])[0][1:]]

    def gathered(parts: list[int]) -> list[Cell]:
        cells = [cell for j in parts for cell in source.cells[j]]
        return [cells[i] for i in kept]

    return replace(
        source,
        names=["date", *(source.names[j] for j in keys), "value"],
        cells=[times[kept], *(gathered([j] * len(columns)) for j in keys), gathered(columns)],
        lines=np.tile(source.lines, len(columns))[kept].tolist(),
        clocks={},
    )
