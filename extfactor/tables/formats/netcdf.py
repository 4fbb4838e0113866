"""NetCDF and Zarr, whose libraries are optional."""

import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from extfactor.errors import InputError
from extfactor.files import ascii_path
from extfactor.tables.cells import Columns
from extfactor.tables.formats import cubes, interface
from extfactor.tables.formats.conventions import role_of, with_bad_flags, with_coordinates
from extfactor.tables.formats.netcdf_classic import needed_bytes

_STARTS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_OLDEST_XARRAY = (2025, 7, 1)
_LONGEST_AXIS = 100_000_000  # xarray loads an axis as it opens the file


def _read(file: interface.File) -> Columns:
    path = file.path
    kind, library = ("Zarr", "zarr") if path.is_dir() else ("NetCDF", "netCDF4")
    xarray = interface.optional_library(path, kind.lower(), library, "xarray")
    if tuple(map(int, re.findall(r"\d+", xarray.__version__)[:3])) < _OLDEST_XARRAY:
        raise InputError(f"{path.name} needs xarray 2025.7.1 or later. Run: pip install -U xarray")
    with interface.damage_reported(path, kind), warnings.catch_warnings():
        warnings.simplefilter("ignore", xarray.SerializationWarning)
        warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
        if file.start.startswith(b"CDF"):
            _check_whole(path)
        with _groups(path, xarray, library.lower()) as groups:
            groups = {name: with_bad_flags(item, file.flags) for name, item in groups.items()}
            variables = cubes.chosen(cubes.variables_of(groups), file.value, file.is_piece)
            table = cubes.table_of_cubes(variables)
            roles = {name: role_of(item) for name, (item, _) in variables.items()}
            frame = replace(table, attrs={}).loaded().rename(columns=str)
    attrs = table.attrs
    attrs["roles"] = {} if file.value else roles
    for key in ("coordinates", "units"):
        attrs[key] = {str(name): item for name, item in attrs.get(key, {}).items()}
    if "grid" in attrs or attrs.get("members", [])[1:] or frame.shape[1] > cubes.MOST_IN_DOUBLE:
        columns = Columns(path.name, [], [], range(len(frame)), table=frame)
    else:
        columns = interface.columns_of_frame(frame, path.name)
    return replace(columns, attrs=attrs, has_picked=True)


@contextmanager
def _groups(path: Path, xarray: Any, engine: str) -> Iterator[dict[str, Any]]:
    """Each has the coordinates of those above it too."""
    with ExitStack() as stack:
        name = path.resolve() if path.is_dir() else stack.enter_context(ascii_path(path))
        _check_axes(path.name, name)
        opened = xarray.open_groups(name, engine=engine, decode_times=False, decode_timedelta=False)
        groups: dict[str, Any] = {}
        for group in sorted(opened):
            dataset = stack.enter_context(opened[group])
            above = groups.get(group.rpartition("/")[0] or "/")
            inherited = {
                key: item.variable
                for key, item in (above.coords.items() if above is not None else ())
                if key not in dataset.variables
                and all(dataset.sizes.get(dim, n) == n for dim, n in item.sizes.items())
            }
            groups[group] = with_coordinates(dataset.assign_coords(inherited))
        yield groups


def _check_axes(file: str, path: Path) -> None:
    if path.is_dir():
        import zarr

        arrays = zarr.open_group(path, mode="r").array_values()
        longest = max((max(item.shape, default=0) for item in arrays), default=0)
    else:
        import netCDF4

        with netCDF4.Dataset(path) as dataset:
            longest = max(map(len, dataset.dimensions.values()), default=0)
    if longest > _LONGEST_AXIS:
        raise InputError(
            f"{file} has an axis of {longest:,} steps, past the limit of {_LONGEST_AXIS:,}. Cut "
            "out a part."
        )


def _check_whole(path: Path) -> None:
    with open(path, "rb") as stream, suppress(EOFError):
        if needed_bytes(stream) <= path.stat().st_size:
            return
    raise InputError(
        f"{path.name} ends early: its header promises more than its {path.stat().st_size:,} bytes. "
        "Fetch or copy it again."
    )


FORMAT = interface.Format(lambda file: file.start in _STARTS, _read, takes_sheet=True)
