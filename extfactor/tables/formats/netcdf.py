"""NetCDF and Zarr, whose libraries are optional."""

import warnings
from dataclasses import replace
from pathlib import Path

from extfactor.tables.cells import Columns
from extfactor.tables.formats import interface
from extfactor.tables.formats.cubes import table_of_cube

_STARTS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def is_store(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup"))


def _read(file: interface.File) -> Columns:
    path = file.path
    kind, library = ("Zarr", "zarr") if path.is_dir() else ("NetCDF", "netCDF4")
    xarray = interface.optional_library(path, kind.lower(), library, "xarray")
    with interface.damage_reported(path, kind), warnings.catch_warnings():
        warnings.simplefilter("ignore", xarray.SerializationWarning)
        warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
        # The absolute path keeps the library from taking a name for an address.
        options = {"engine": library.lower(), "decode_timedelta": False}
        with xarray.open_dataset(path.resolve(), **options) as cube:
            frame = table_of_cube(cube, file.value).loaded()
    attrs, frame.attrs = frame.attrs, {}
    places = {str(name): pair for name, pair in attrs.get("coordinates", {}).items()}
    if "grid" in attrs:
        columns = Columns(path.name, [], [], range(len(frame)), table=frame, grid=attrs["grid"])
    else:
        columns = interface.columns_of_frame(frame, path.name)
    return replace(columns, coordinates=places, value=file.value)


FORMAT = interface.Format(lambda file: file.start in _STARTS, _read, takes_sheet=True)
