"""An xarray object, from memory or from NetCDF, as a column for each place."""

from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError, quoted, suggestion, warn
from extfactor.tables.cells import MAX_CELLS
from extfactor.tables.chunked import Chunked, columns_that_vary
from extfactor.tables.raster import Raster
from extfactor.tables.times.dates import as_times

_TIME_NAMES = ("time", "date", "valid_time", "datetime", "day", "t")
_LATITUDE = ("lat", "latitude", "nav_lat", "xlat")
_LONGITUDE = ("lon", "long", "longitude", "nav_lon", "xlong")
_LABELS = ("station_name", "station", "station_id", "name", "id")
_MOST_PLACES = 1_000_000  # masked ones included
_MOST_IN_DOUBLE = 2000  # places. More stay in single precision, if they come in it


def table_of_cube(cube: Any, value: str | None = None) -> Chunked:
    """A column for each station or cell that has values, with coordinates in ``attrs``."""
    if hasattr(cube, "data_vars"):
        cube = _variable_of(cube, value)
    if cube.size > MAX_CELLS and cube.chunks is None:
        raise InputError(
            f'"{cube.name}" has more than {MAX_CELLS:,} values. Cut out a part first, or open it '
            "in Python with xarray and chunks, which needs dask."
        )
    if not cube.dims:
        raise InputError(f'"{cube.name}" is a single value. Give a variable with times and places.')
    time = _time_dimension(cube)
    cube = cube.squeeze([dim for dim in cube.dims if dim != time and cube.sizes[dim] == 1])
    if (places := cube.size // max(cube.sizes[time], 1)) > _MOST_PLACES:
        raise InputError(
            f'"{cube.name}" has {places:,} places, and at most {_MOST_PLACES:,} are read. Cut out '
            "a region, or coarsen the grid."
        )
    cube = cube.transpose(time, ...)
    values, is_grid = cube.data.reshape(cube.sizes[time], -1), cube.ndim > 2
    if values.dtype != np.float32 or places <= _MOST_IN_DOUBLE:
        values = values.astype(np.float64, copy=False)
    first = cube.isel({time: 0}, drop=True)
    degrees = [_along_places(first, names) for names in (_LATITUDE, _LONGITUDE)]
    names = _place_names(first, degrees)
    times = as_times(cube.indexes[time]) if time in cube.indexes else None
    # A grid's mask may be a number too, such as 0 for the land in a model of the sea.
    used = columns_that_vary(values) if is_grid else ~np.asarray(np.isnan(values).all(axis=0))
    if not used.all():
        lacks = "no value, or always the same," if is_grid else "no value"
        warn(f"{(~used).sum():,} of {used.size:,} places have {lacks} and are left out.")
        values, names = values[:, used], names[used]
    attrs: dict[str, Any] = {"grid": Raster.of(first, used).as_text(names)} if is_grid else {}
    if degrees[0] is not None and degrees[1] is not None:
        pairs = np.column_stack([degrees[0], (degrees[1] + 180) % 360 - 180])[used]
        if np.isfinite(pairs).all():
            attrs["coordinates"] = dict(zip(names, pairs.tolist(), strict=True))
    return Chunked(values, times, names, attrs)


def _variable_of(dataset: Any, value: str | None) -> Any:
    """Without a name: the one variable over places, or else all series side by side."""
    positions = [
        name for name in dataset.data_vars if str(name).lower() in _LATITUDE + _LONGITUDE + _LABELS
    ]
    projections = {item.attrs.get("grid_mapping") for item in dataset.data_vars.values()}
    dataset = dataset.set_coords([*positions, *projections & set(dataset.data_vars)])
    usable = {
        name: item
        for name, item in dataset.data_vars.items()
        if item.dtype.kind in "fiu" and item.ndim and not str(name).endswith(("_bnds", "_bounds"))
    }
    if value is not None:
        if value not in usable:
            raise InputError(f'There is no variable "{value}". {suggestion(value, usable)}')
        return usable[value]
    timed = {name: item for name, item in usable.items() if _has_time(item)} or usable
    fields = [name for name, item in timed.items() if item.squeeze().ndim > 1]
    if len(fields) == 1:
        return timed[fields[0]]
    if not fields and len({item.squeeze().dims for item in timed.values()}) == 1:
        return dataset[list(timed)].squeeze(drop=True).to_dataarray("variable").transpose()
    raise InputError(
        f"The dataset has {quoted(fields or timed) or 'no numbers'}. Pick one variable: with "
        "--value for a file, or as dataset[name] in Python."
    )


def _has_time(cube: Any) -> bool:
    return str(_time_dimension(cube)).lower() in _TIME_NAMES


def _time_dimension(cube: Any) -> Any:
    dated = [
        dim
        for dim in cube.dims
        if dim in cube.indexes and as_times(cube.indexes[dim][:1]) is not None
    ]
    named = [dim for dim in cube.dims if str(dim).lower() in _TIME_NAMES]
    return [*dated, *named, *cube.dims][0]


def _along_places(first: Any, names: tuple[str, ...]) -> np.ndarray | None:
    by_name = {str(name).lower(): item for name, item in first.coords.items()}
    found = next((by_name[name] for name in names if name in by_name), None)
    return (
        None if found is None else found.broadcast_like(first).transpose(*first.dims).values.ravel()
    )


def _place_names(first: Any, degrees: list[Any]) -> pd.Index:
    labels = (
        _along_places(first, (*_LABELS, *(str(dim).lower() for dim in first.dims)))
        if first.ndim == 1
        else None
    )
    candidates: list[list[Any]] = []
    if labels is not None:
        candidates.append(
            [
                item.decode(errors="replace").strip() if isinstance(item, bytes) else item
                for item in labels.tolist()
            ]
        )
    if degrees[0] is not None and degrees[1] is not None:
        candidates.append(
            [
                f"{abs(y):.6g}{'S' if y < 0 else 'N'}_{abs(x):.6g}{'W' if x < 0 else 'E'}"
                for y, x in zip(degrees[0], (degrees[1] + 180) % 360 - 180, strict=True)
            ]
        )
    candidates.append(
        [
            "_".join(f"{dim}_{i + 1}" for dim, i in zip(first.dims, place, strict=True))
            or str(first.name)
            for place in np.ndindex(first.shape)
        ]
    )
    return pd.Index(next(names for names in candidates if len(set(names)) == len(names)))
