"""Numeric columns and values that are probably not what the user means to study."""

import re

import numpy as np
import pandas as pd

from extfactor.errors import quoted, warn

YEAR = "a year"
_CALENDAR = {
    YEAR: (r"years?|yr|yyyy|yy|jahr|ann[ée]e|a[ñn]o|(water|hydro)[ _]?year", 0, 2300),
    "a month": (r"month|mon|monat|mois", 1, 12),
    "a day": (r"day|doy|tag|jour|weekday", 0, 366),
    "a week": (r"week|woche|kw", 0, 53),
    "an hour": (r"hour|stunde", 0, 24),
}
_ID_NAME = re.compile(r"(?i:(.*[ _.-])?(id|code|key|seqn|zip|plz))|.*[a-z]I[dD]")
_COUNTER_NAME = re.compile(r"(?i)index|no\.?|nr\.?|#|row|number|obs|case|record|unnamed: \d+")
_GAP_CODE = re.compile(r"-(9{2,}(\.9+)?|9\.9{2,}|8{3,}|7{3,}|32768)|9{3,}(\.9+)?|-?1e\+(20|30)")
_FEWEST_ROWS = 8  # to tell a pattern from chance


def role_other_than_variable(name: str, values: np.ndarray) -> str | None:
    """What the column is instead of a variable, such as "a year", or None."""
    present = values[~np.isnan(values)]
    steps = np.diff(present)
    whole = bool((present == present.round()).all())
    low, high = present.min(), present.max()
    for role, (pattern, least, most) in _CALENDAR.items():
        if whole and least <= low <= high <= most and re.fullmatch(pattern, name.lower()):
            return role
    if whole and _ID_NAME.fullmatch(name):
        return "an id"
    if len(present) < _FEWEST_ROWS or low == high:
        return None
    if whole and 1600 <= low <= high <= 2200 and np.isin(np.abs(steps), (0, 1)).mean() > 0.9:
        return YEAR
    if np.allclose(steps, steps[0], rtol=1e-6, atol=0):
        return "a row number"
    if whole and len(np.unique(present)) == len(present):
        dense = high - low < 1.5 * len(present) and len(present) >= 30
        if dense or _COUNTER_NAME.fullmatch(name):
            return "a row number"
    return None


def warn_of_suspect_values(frame: pd.DataFrame) -> None:
    codes: dict[str, list[str]] = {}
    rising, drifting = [], []
    for name, column in frame.items():
        values = column.dropna().to_numpy()
        for code in _gap_codes(values):
            codes.setdefault(code, []).append(name)
        if len(values) >= 30:
            steps = np.diff(values)
            if (steps > 0).all():
                rising.append(name)
            elif (
                values.min() > 0
                and np.abs(steps).mean() < 0.12 * np.abs(values - values.mean()).mean()
            ):
                drifting.append(name)
    for code, names in codes.items():
        warn(
            f"{quoted(names)} has the value {code}, which looks like a code for a gap but is used "
            f"as a number. If it marks a gap, set --missing={code}."
        )
    if rising:
        warn(f"{quoted(rising)} rises in every row, like an id or a time. If so, --exclude it.")
    if len(drifting) > frame.shape[1] / 2:
        warn(
            "Most columns drift slowly, as prices do, so their extremes are a few long spells. "
            "For prices, set --returns, with --lower-tail for losses."
        )


def _gap_codes(values: np.ndarray) -> list[str]:
    """A code is the least or the largest value, and stands well apart from the next."""
    found = []
    for end in (values.min(), values.max()) if len(values) else ():
        if _GAP_CODE.fullmatch(f"{end:.10g}"):
            others = np.abs(values[values != end] - end)
            repeated = len(values) - len(others) > 2
            if not len(others) or others.min() > abs(end) * (0.01 if repeated else 0.3):
                found.append(f"{end:.10g}")
    return list(dict.fromkeys(found))
