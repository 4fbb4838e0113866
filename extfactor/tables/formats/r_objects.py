"""The tables among R's objects, as rdata parses them.

rdata's own conversion drops a series' times, and all but one of the columns that share a name.
"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import warn
from extfactor.tables.cells import as_unicode
from extfactor.tables.times.calendars import from_fields, from_months
from extfactor.tables.times.dates import as_times

_FIRST_YEAR = 1000  # a ts that starts earlier only counts its steps


def tables_in(node: Any, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Data frames, matrices and series, also inside lists, where names join as in "all$flows"."""
    node = _resolved(node)
    kind, attrs = node.info.type.name, _attributes(node)
    classes = _texts(attrs.get("class"))
    if kind == "LIST" or (kind == "VEC" and "data.frame" not in classes):
        items = (
            _pairs(node)
            if kind == "LIST"
            else dict(zip(_names(node, len(node.value)), node.value, strict=True))
        )
        for key, item in items.items():
            yield from tables_in(item, f"{name}${key}" if name else key)
    elif kind == "VEC":
        yield name, _data_frame(node, attrs)
    elif kind in ("REAL", "INT"):
        is_series = bool(attrs.keys() & {"tsp", "index"})
        shape = attrs["dim"].value if "dim" in attrs else [len(node.value), 1] * is_series
        if len(shape) == 2:
            rows, columns = attrs["dimnames"].value if "dimnames" in attrs else (None, None)
            names = _unique(_texts(columns), shape[1])
            frame = pd.DataFrame(_numbers(node).reshape(shape, order="F"), columns=names)
            yield (
                name,
                _dated(frame, _series_times(attrs, len(frame)) if is_series else _row_times(rows)),
            )


def _data_frame(node: Any, attrs: dict[str, Any]) -> pd.DataFrame:
    columns = dict(zip(_names(node, len(node.value)), map(_column, node.value), strict=True))
    rows = attrs["row.names"].value
    # Automatic row names are stored as NA and their number.
    n = abs(int(rows[1])) if len(rows) == 2 and np.ma.is_masked(rows) else len(rows)
    plain = {key: item if len(item) == n else ["a table"] * n for key, item in columns.items()}
    return _dated(pd.DataFrame(plain), _row_times(attrs["row.names"]))


def _dated(frame: pd.DataFrame, times: Any) -> pd.DataFrame:
    name = _unique([*frame.columns, "time"], frame.shape[1] + 1)[-1]
    return frame.set_axis(times.rename(name)) if isinstance(times, pd.DatetimeIndex) else frame


def _column(node: Any) -> Any:
    node = _resolved(node)
    kind, attrs = node.info.type.name, _attributes(node)
    classes = _texts(attrs.get("class"))
    if kind not in ("REAL", "INT"):
        return _texts(node) if kind == "STR" else _logicals(node) if kind == "LGL" else []
    numbers = _numbers(node)
    if "factor" in classes:
        codes = np.nan_to_num(numbers).astype(np.intp)
        return np.array(["", *_texts(attrs["levels"])], object)[codes]
    if {"yearmon", "yearqtr"} & set(classes):
        return from_months(12 * numbers)
    if "Date" in classes:
        return _since_1970(numbers * 86_400)
    return _instants(numbers, attrs.get("tzone")) if "POSIXct" in classes else numbers


def _logicals(node: Any) -> list[str]:
    return ["" if item is None else str(item) for item in node.value.tolist()]


def _numbers(node: Any) -> np.ndarray:
    if "integer64" in _texts(_attributes(node).get("class")):
        whole = np.asarray(node.value, np.float64).view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
    values = np.ma.filled(np.ma.asarray(node.value, np.float64), np.nan)
    return np.where(np.isnan(values), np.nan, values)


def _series_times(attrs: dict[str, Any], n: int) -> Any:
    if "xts" in _texts(attrs.get("class")):
        own = _attributes(attrs["index"])
        times = _instants(_numbers(attrs["index"]), own.get("tzone") or attrs.get(".indexTZ"))
        is_timed = "POSIXct" in _texts(own.get("tclass") or attrs.get(".indexCLASS"))
        return times if is_timed else times.tz_localize(None)
    if "index" in attrs:
        index = _column(attrs["index"])
        if not (isinstance(index, np.ndarray) and index.dtype.kind == "f"):
            return index
        years, frequency = index, attrs["frequency"].value[0] if "frequency" in attrs else 1
        if (years % 1).any() and frequency == 1:
            return None
    else:
        start, _, frequency = attrs["tsp"].value
        years = start + np.arange(n) / frequency
    if not _FIRST_YEAR <= years.min() <= years.max() < 3 * _FIRST_YEAR:
        return None
    if frequency <= 1 or 12 % frequency == 0:
        return from_months(12 * years)
    year, ones = np.floor(years + 1e-9), np.ones(n)
    days = 365 + from_fields(year, ones, ones, 0).is_leap_year * bool(frequency % 365)
    return from_fields(year, ones, ones, (years - year) * days * 86_400)


def _row_times(names: Any) -> pd.DatetimeIndex | None:
    return as_times(pd.Index(_texts(names), dtype=object))


def _since_1970(seconds: np.ndarray) -> pd.DatetimeIndex:
    seconds = np.where((seconds > -6.2e10) & (seconds < 2.5e11), seconds, np.nan)  # years 5 to 9892
    return pd.DatetimeIndex(np.rint(seconds * 1e3).astype("m8[ms]") + np.datetime64(0, "ms"))


def _instants(seconds: np.ndarray, zone: Any) -> pd.DatetimeIndex:
    times, name = _since_1970(seconds).tz_localize("UTC"), [*_texts(zone), ""][0]
    # R reads "GMT+1" as POSIX does: one hour behind.
    if found := re.fullmatch(r"[A-Za-z]{3,}([+-]?)(\d\d?)(?::(\d\d))?", name):
        behind = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return times.tz_convert(timezone(behind if found[1] == "-" else -behind))
    with suppress(KeyError, ValueError, OSError):
        if name:
            return times.tz_convert(name)
    return _without_zone(times)


def _without_zone(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """R shows such times in the zone of whoever opens them, so the writer's days are unknown."""
    known = times.dropna().unique()
    clocks = (known - known.normalize()).unique()
    if not len(known) or list(clocks) == [pd.Timedelta(0)]:
        return times
    # Summer time gives a second clock.
    if len(clocks) <= 2 and abs(known.diff().dropna()).min() >= pd.Timedelta(hours=23):
        warn(
            f"R's times have no zone, and come once a day at {known[0]:%H:%M} UTC. They are taken "
            f"as local midnights, from {known[0].round('D'):%Y-%m-%d}. If they are not, set their "
            '"tzone" in R.'
        )
        return times.tz_localize(None).round("D")
    warn(
        "R's times have no zone, so they are given in UTC, and their hours and days may differ "
        'from what R showed. For local time, set their "tzone" in R.'
    )
    return times


def _names(node: Any, count: int) -> list[str]:
    return _unique(_texts(_attributes(node).get("names")), count)


def _unique(names: list[str], count: int) -> list[str]:
    """As R's make.unique: the second "a" is "a.1"."""
    names = [name or f"V{j + 1}" for j, name in enumerate(names or [""] * count)]
    taken, repeats, found = set(names), Counter[str](), []
    for name in names:
        new = name
        while repeats[name] and new in taken:
            new, repeats[name] = f"{name}.{repeats[name]}", repeats[name] + 1
        repeats[name] = repeats[name] or 1
        taken.add(new)
        found.append(new)
    return found


def _texts(node: Any) -> list[str]:
    if node is None or _resolved(node).info.type.name != "STR":
        return []
    return [as_unicode(item.value or b"") for item in _resolved(node).value]


def _attributes(node: Any) -> dict[str, Any]:
    return _pairs(node.attributes) if node.attributes else {}


def _pairs(node: Any) -> dict[str, Any]:
    found: dict[str, Any] = {}
    while node.info.type.name == "LIST":
        name = as_unicode(_resolved(node.tag).value.value) if node.tag else f"V{len(found) + 1}"
        found[name], node = _resolved(node.value[0]), node.value[1]
    return found


def _resolved(node: Any) -> Any:
    return node.referenced_object if node.info.type.name == "REF" else node
