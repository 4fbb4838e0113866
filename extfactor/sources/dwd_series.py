"""One station's values from its DWD zips. Only the standard library, as a job runs for each."""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from extfactor.errors import InputError
from extfactor.sources.dwd import Product

_MISSING = -999
_HOURS_AHEAD_OF_UTC = {"MEZ": 1, "UTC": 0}
Zones = list[tuple[str, str, int]]  # first day, last day, hours ahead of UTC


@dataclass
class Series:
    """``values`` is keyed by YYYYMMDDHH. The counts say what it took to get them."""

    values: dict[str, float] = field(default_factory=dict)
    rows_in_files: int = 0
    repeated: int = 0
    zone_assumed: int = 0


def read_series(
    zips: Sequence[Path],
    product: Product,
    station: str,
    start: datetime.date,
    end: datetime.date,
    months: Collection[int],
    to_utc: bool,
) -> Series:
    """Valid values in the period. A later zip wins; a repeated hour keeps its first value."""
    series = Series()
    first, last = f"{start:%Y%m%d}", f"{end:%Y%m%d}"
    beyond = f"{end + datetime.timedelta(days=2):%Y%m%d}"
    for path in zips:
        with zipfile.ZipFile(path) as archive:
            zones = _time_zones(archive, product.column) if to_utc and product.hourly else None
            seen: set[str] = set()
            for stamp, value in _rows(archive, product, station, first, beyond, series):
                if zones is not None:
                    stamp, stated = _in_utc(stamp, zones)
                    series.zone_assumed += value is not None and not stated
                if not (first <= stamp[:8] <= last and int(stamp[4:6]) in months):
                    continue
                if stamp in seen:
                    series.repeated += 1
                elif value is None:
                    series.values.pop(stamp, None)
                else:
                    seen.add(stamp)
                    series.values[stamp] = value
    return series


def _rows(
    archive: zipfile.ZipFile,
    product: Product,
    station: str,
    first: str,
    beyond: str,
    series: Series,
) -> Iterator[tuple[str, float | None]]:
    for member in sorted(archive.namelist()):
        if not member.startswith(product.member_prefix):
            continue
        with io.TextIOWrapper(archive.open(member), "latin-1") as lines:
            header = _fields(next(lines, ""))
            if header[:2] != ["STATIONS_ID", "MESS_DATUM"] or product.column not in header:
                raise _malformed(archive, f"{member} has no column {product.column} by MESS_DATUM")
            column = header.index(product.column)
            for number, line in enumerate(lines, start=2):
                cells = line.split(";")
                if len(cells) == 1 and not line.strip("\x1a \r\n"):
                    continue
                series.rows_in_files += 1
                try:
                    stamp = cells[1].strip().ljust(10, "0")
                    if stamp.isdecimal() and not first <= stamp < beyond:
                        continue
                    _as_time(stamp)
                    value, owner = float(cells[column]), int(cells[0])
                except (IndexError, ValueError):
                    raise _malformed(archive, f"{member}, line {number} cannot be read") from None
                if owner != int(station):
                    raise _malformed(archive, f"{member} is of station {owner}, not {station}")
                yield stamp, value if value != _MISSING and math.isfinite(value) else None


def _time_zones(archive: zipfile.ZipFile, parameter: str) -> Zones:
    zones = []
    for member in filter(re.compile(r"Metadaten_Parameter_.*\.txt").fullmatch, archive.namelist()):
        header, *rows = map(_fields, archive.read(member).decode("latin-1").split("\n"))
        for row in (dict(zip(header, cells, strict=False)) for cells in rows):
            zone = re.search(r"\b(MEZ|UTC)\b", row.get("Zusatz-Info", ""))
            if zone and row.get("Parameter") == parameter:
                last = row.get("Bis_Datum") or "99991231"
                zones.append((row.get("Von_Datum", ""), last, _HOURS_AHEAD_OF_UTC[zone[1]]))
    if not zones:
        raise InputError(
            f"{Path(archive.filename or '').name} does not say in which time zone {parameter} is. "
            'Leave the station out, or set timestamps to "published".'
        )
    return sorted(zones)


def _in_utc(stamp: str, zones: Zones) -> tuple[str, bool]:
    """The shifted stamp, and whether a period covers it; if none does, the one before counts."""
    day = stamp[:8]
    first, last, hours = next((zone for zone in reversed(zones) if zone[0] <= day), zones[0])
    shifted = _as_time(stamp) - datetime.timedelta(hours=hours)
    return f"{shifted:%Y%m%d%H}", first <= day <= last


def _as_time(stamp: str) -> datetime.datetime:
    return datetime.datetime(int(stamp[:4]), int(stamp[4:6]), int(stamp[6:8]), int(stamp[8:]))


def _fields(line: str) -> list[str]:
    return [cell.strip() for cell in line.split(";")]


def _malformed(archive: zipfile.ZipFile, problem: str) -> InputError:
    return InputError(
        f"{archive.filename}: {problem}. Delete the zip and run again, or leave the station out."
    )
