"""Dates as people write them."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from extfactor.errors import warn
from extfactor.tables.cells import Cell, Columns, as_text, is_gap

# English and German, by their first three letters.
_MONTHS = {
    name: number
    for number, names in enumerate(
        "jan/jän feb mar/mär/mrz apr may/mai jun jul aug sep oct/okt nov dec/dez".split(),  # noqa: SIM905
        start=1,
    )
    for name in names.split("/")
}
_DATE = re.compile(
    r"(?:[^\W\d]{2,10}\.?, )?"  # a weekday
    r"(?P<a>\d{1,4}|[^\W\d]{3,9})(?:st|nd|rd|th)?[-./ ]+(?P<b>\d{1,4}|[^\W\d]{3,9})(?:st|nd|rd|th)?"
    r"(?:[-./, ]+(?P<c>\d{4}|\d\d?))?"
    r"(?:[T, ]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)? ?(?P<half>[AP]M)?)?"
    r" ?(?:Z|UTC|GMT|[+-]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_DATE_NAME = re.compile(r"(^|[^a-z])(date|datum|datetime|time|timestamp|zeit|day|tag)($|[^a-z])")
_COMPACT_FORMATS = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M"}
_CENTURY_BREAK = 40  # two-digit years run from 1940 to 2039
_SPREADSHEET_DAY_ZERO = "1899-12-30"
_NOTHING = (np.nan,) * 4


def is_date(cell: Cell) -> bool:
    return isinstance(cell, str) and any(
        1 <= _fields(cell, day_first)[1] <= 12 for day_first in (True, False)
    )


def holds_dates(cells: Sequence[Cell]) -> bool:
    sample = [cell for cell in cells[:: len(cells) // 20 + 1] if not is_gap(cell)]
    return bool(sample) and 2 * sum(map(is_date, sample)) > len(sample)


def to_dates(columns: Columns, j: int, order: str | None, strict: bool) -> pd.DatetimeIndex:
    """Column j as written, in local time. ``strict`` makes a doubt an error, not a warning."""
    texts = [as_text(cell) for cell in columns.cells[j]]
    day_first = _assemble(texts, order != "month-first")
    dates = day_first
    if order is None and not texts[len(texts) // 2][:4].isdigit():
        month_first = _assemble(texts, False)
        dates = min(day_first, month_first, key=_irregularity)
        if day_first.isna().sum() == month_first.isna().sum() and not day_first.equals(month_first):
            row = int(((day_first != month_first) & dates.notna()).argmax())
            problem = "can start with the day or the month. Say which with --date-order."
            _complain(columns, row, j, problem, f"It is read as {dates[row]:%d %B %Y}.", strict)
    unread = [i for i in np.flatnonzero(dates.isna()) if not is_gap(texts[i])]
    if unread:
        problem = "is not a date. Write it like 2020-12-31."
        _complain(columns, int(unread[0]), j, problem, "The row is used without one.", strict)
    return dates


def numbers_as_dates(values: np.ndarray, name: str, chosen: bool) -> pd.DatetimeIndex | None:
    """Dates such as 20201231; and, if the name or the user says so, years or spreadsheet days."""
    present = values[~np.isnan(values)]
    if not len(present):
        return None
    low, high = present.min(), present.max()
    named = chosen or bool(_DATE_NAME.search(name.lower()))
    whole = bool((present == present.round()).all())
    digits = len(f"{high:.0f}")
    plausible = 1600 <= low / 10 ** (digits - 4) <= high / 10 ** (digits - 4) < 2300
    if whole and plausible and (named or digits >= 8):
        form = "%Y" if digits == 4 and chosen else _COMPACT_FORMATS.get(digits)
        if form:
            texts = [f"{value:.0f}" for value in values]
            dates = pd.to_datetime(texts, format=form, errors="coerce")
            if dates.notna().sum() == len(present):
                return dates
    steps = np.diff(present)
    if named and 367 <= low <= high < 80_000 and ((steps >= 0).all() or (steps <= 0).all()):
        return pd.to_datetime(values, unit="D", origin=_SPREADSHEET_DAY_ZERO).round("s")
    return None


def _complain(
    columns: Columns, row: int, j: int, problem: str, meanwhile: str, strict: bool
) -> None:
    error = columns.error(row, j, problem)
    if strict:
        raise error
    warn(f"{error} {meanwhile}")


def _irregularity(dates: pd.DatetimeIndex) -> tuple[int, float]:
    steps = np.diff(dates.dropna().to_numpy()) / np.timedelta64(1, "D")
    return int(dates.isna().sum()), float((steps**2).sum())


def _assemble(texts: list[str], day_first: bool) -> pd.DatetimeIndex:
    fields = np.array([_fields(text, day_first) for text in texts], dtype=np.float64)
    valid = ~np.isnan(fields[:, 0])
    year, month, day, seconds = np.nan_to_num(fields, nan=1).astype(np.int64).T
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    valid &= (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    return pd.DatetimeIndex(
        np.where(valid, days.astype("datetime64[s]") + seconds, np.datetime64("NaT"))
    )


def _fields(text: str, day_first: bool) -> tuple[float, ...]:
    """Year, month, day and second of the day, or NaNs."""
    found = _DATE.fullmatch(text)
    if not found:
        return _NOTHING
    a, b, c = found["a"], found["b"], found["c"]
    if c is None:
        if "." in text and a.isdigit() and b.isdigit():
            return _NOTHING
        year, month, day = (a, b, "1") if a.isdigit() and len(a) == 4 else (b, a, "1")
        if len(year) != 4 and month.isdigit():
            return _NOTHING
    elif a.isdigit() and len(a) == 4:
        year, month, day = a, b, c
    elif not a.isdigit() or (b.isdigit() and not day_first):
        month, day, year = a, b, c
    else:
        day, month, year = a, b, c
    month_number = int(month) if month.isdecimal() else _MONTHS.get(month[:3].lower())
    if not (month_number and year.isdecimal() and day.isdecimal()) or len(year) not in (2, 4):
        return _NOTHING
    if len(day) > 2 or len(month) > 2 >= len(month.strip("0123456789")):
        return _NOTHING
    century = 0 if len(year) == 4 else 2000 if int(year) < _CENTURY_BREAK else 1900
    hour = int(found["hour"] or 0)
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].upper() == "PM")
    seconds = 3600 * hour + 60 * int(found["minute"] or 0) + int(found["second"] or 0)
    return int(year) + century, month_number, int(day), seconds
