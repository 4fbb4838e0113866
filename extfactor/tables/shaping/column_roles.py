"""Numeric columns and values that are probably not what the user means to study."""

import re

import numpy as np
import pandas as pd

from extfactor.errors import quoted, warn
from extfactor.tables.times.split_dates import YEAR_NAME

YEAR = "a year"
_CALENDAR = {
    YEAR: (rf"{YEAR_NAME}|(water|hydro)[ _]?year", 0, 2300),
    "a month": (r"month|mon|monat|mois", 1, 12),
    "a day": (r"day|doy|tag|jour|weekday", 0, 366),
    "a week": (r"week|woche|kw", 0, 53),
    "an hour": (r"hour|stunde", 0, 24),
}
_ID_NAME = re.compile(r"(?i:(.*[ _.-])?(id|code|key|seqn|zip|plz))|.*[a-z]I[dD]|STAID|SOUID")
_COUNTER_NAME = re.compile(r"(?i)index|no\.?|nr\.?|#|row|number|obs|case|record|unnamed: \d+")
STATION_NAME = re.compile(
    r"(?i)(stations?|stn|sta|site|gauge|gage|ticker|symbol|location|wmo|usaf|permno|estaci[oó]n)"
    r"([ _.-]?(id|no|nr|num(ber)?|code|name))?|id|name"
)
POSITION_NAME = re.compile(r"(?i)(lat(itude)?|lo?ng?|longitude|elev(ation)?|alt(itude)?)( \(.*)?")
_FLAG_NAME = re.compile(r"QN(_\w+)?|(?i:q_[a-z]{1,4}|.*[ _](flag|qc|quality))")
_DIRECTION_NAME = re.compile(
    r"(?i).*(dir(ection)?|richtung|bearing|heading|azimuth|deg(ree)?s?t?|°)([^a-z].*)?|"
    r"d|dd(d|vec)?|wd\w?|mwd|mdts|mdww|drct|dp"
)
_ROWS_FOR_HINTS = 50_000
_FEWEST_ROWS = 8  # to tell a pattern from chance


def role_other_than_variable(name: str, values: np.ndarray) -> str | None:
    """What the column is instead of a variable, such as "a year", or None."""
    if POSITION_NAME.fullmatch(name) and np.nanmin(values) == np.nanmax(values):
        return "a position"
    if _DIRECTION_NAME.fullmatch(name) and _goes_round(values[~np.isnan(values)]):
        return "a direction, in which 359° is no extreme"
    head = values[:200][~np.isnan(values[:200])]
    if (head % 1).any() and not np.allclose(np.diff(head, 2), 0, atol=1e-6 * np.ptp(head)):
        return None
    present = values[~np.isnan(values)]
    steps = np.diff(present)
    whole = bool((present == present.round()).all())
    low, high = present.min(), present.max()
    for role, (pattern, least, most) in _CALENDAR.items():
        if whole and least <= low <= high <= most and re.fullmatch(pattern, name.lower()):
            return role
    if whole and (_ID_NAME.fullmatch(name) or STATION_NAME.fullmatch(name)):
        return "an id"
    if whole and _FLAG_NAME.fullmatch(name) and len(np.unique(present)) <= 12:
        return "a quality flag"
    if len(present) < _FEWEST_ROWS or low == high:
        return None
    if whole and 1600 <= low <= high <= 2200 and np.isin(np.abs(steps), (0, 1)).mean() > 0.9:
        return YEAR
    if np.allclose(steps[:50], steps[0], rtol=1e-6, atol=0) and np.allclose(
        steps, steps[0], rtol=1e-6, atol=0
    ):
        return "a row number"
    if whole and len(np.unique(present)) == len(present):
        dense = high - low < 1.5 * len(present) and len(present) >= 30
        if dense or _COUNTER_NAME.fullmatch(name):
            return "a row number"
    return None


def _goes_round(values: np.ndarray) -> bool:
    """Directions end at 360 with no tail. Codes such as 990 or -999 stand for calm or a gap."""
    values = values[(values > -90) & (values < 990)]
    return (
        bool(len(values))
        and 0 <= values.min() < 45
        and values.max() <= 360
        and (values > 300).mean() > 0.02
    )


def warn_of_suspect_columns(frame: pd.DataFrame) -> None:
    rising, drifting = [], []
    for name, column in frame.items():
        values = column.to_numpy()[:_ROWS_FOR_HINTS]
        values = values[~np.isnan(values)]
        if len(values) >= 30:
            steps = np.diff(values)
            if (steps > 0).all():
                rising.append(name)
            elif (
                values.min() > 0
                and np.abs(steps).mean() < 0.12 * np.abs(values - values.mean()).mean()
            ):
                drifting.append(name)
    if rising:
        warn(f"{quoted(rising)} rises in every row, like an id or a time. If so, --exclude it.")
    if len(drifting) > frame.shape[1] / 2:
        warn(
            "Most columns drift slowly, as prices do, so their extremes are a few long spells. "
            "For prices, set --returns, with --lower-tail for losses."
        )
