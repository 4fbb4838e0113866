"""NetCDF, whose libraries are optional."""

import warnings
from dataclasses import replace

from extfactor.tables.cells import Columns
from extfactor.tables.formats import interface
from extfactor.tables.formats.cubes import table_of_cube

_STARTS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def _read(file: interface.File) -> Columns:
    path = file.path
    xarray = interface.optional_library(path, "netcdf", "netCDF4", "xarray")
    with interface.damage_reported(path, "NetCDF"), warnings.catch_warnings():
        warnings.simplefilter("ignore", xarray.SerializationWarning)
        # The absolute path keeps the library from taking a name for an address.
        with xarray.open_dataset(path.resolve(), engine="netcdf4", decode_timedelta=False) as cube:
            frame = table_of_cube(cube, file.value).loaded()
    places = {str(name): pair for name, pair in frame.attrs.pop("coordinates", {}).items()}
    columns = interface.columns_of_frame(frame, path.name)
    return replace(columns, coordinates=places, value=file.value)


FORMAT = interface.Format(lambda file: file.start in _STARTS, _read, takes_sheet=True)
