"""Formats that hold tables in too many ways to read, each with its way out."""

import re
from typing import NoReturn

from extfactor.errors import InputError
from extfactor.tables.formats.interface import File, Format

_WAYS_OUT = {
    "GRIB": 'Convert it to NetCDF, as with "cdo -f nc copy IN OUT.nc" or ecCodes\' grib_to_netcdf.',
    "JSON": "Flatten its records with pandas.json_normalize, and fit that or save it as CSV.",
    "XML": "Take its values with pandas.read_xml, and fit that or save it as CSV.",
}
_STARTS = {
    "GRIB": rb"GRIB[\x00-\x1f\xff]",
    "JSON": rb'\s*(\{\s*"|\[\s*[\[{]|\[\s*-?[\d.]+\s*,)',
    "XML": rb"\s*<(\?xml|[\w:]+ xmlns)",
}


def _kind(file: File) -> str | None:
    with open(file.path, "rb") as stream:
        start = stream.read(200).removeprefix(b"\xef\xbb\xbf")
    by_ending = {".grib": "GRIB", ".grb": "GRIB", ".grib2": "GRIB", ".xml": "XML"}
    found = (kind for kind, pattern in _STARTS.items() if re.match(pattern, start))
    return next(found, by_ending.get(file.path.suffix.lower()))


def _refuse(file: File) -> NoReturn:
    kind = _kind(file) or ""
    raise InputError(f"{file.path.name} is {kind}, which is not read. {_WAYS_OUT[kind]}")


FORMAT = Format(lambda file: bool(_kind(file)), _refuse)
