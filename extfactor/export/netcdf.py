"""A catalogue as NetCDF, and as a CLIMADA hazard, whose HDF5 the same library writes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from extfactor.export.cargo import Cargo, dates_of
from extfactor.export.maps import places_as_axes
from extfactor.files import ascii_path, atomic_path
from extfactor.tables.formats.interface import optional_library

_CELLS_PER_CHUNK = 30_000


def write_netcdf(path: Path, cargo: Cargo) -> None:
    """Events lie on the grid of the data, if there was one."""
    fit = cargo.fit
    if cargo.places is not None:
        fit = replace(fit, places=cargo.places[["latitude", "longitude"]].to_numpy())
    dims, axes = places_as_axes(fit)
    with _dataset(path, cargo, fit.raster.sizes if fit.raster else None) as dataset:
        for name, (along, values, attrs) in axes.items():
            is_text = values.dtype.kind in "OU"
            axis = dataset.createVariable(name, str if is_text else values.dtype, along)
            axis[...] = values.astype(object) if is_text else values
            axis.setncatts({key: item for key, item in attrs.items() if item is not None})
        for piece in cargo.pieces:
            labels, values = piece.iloc[:, : -len(cargo.names)], cargo.values(piece)
            columns = {str(name): column.to_numpy() for name, column in labels.items()}
            columns["value"] = fit.raster.fields(values) if fit.raster else values
            _append(dataset, columns, dims)
        located = [name for name in axes if name not in dims]
        attrs = (fit.raster.attrs if fit.raster else {}) | {"units": fit.units}
        dataset["value"].setncatts({key: item for key, item in attrs.items() if item})
        dataset["value"].coordinates = " ".join([*labels.columns[1:], *located])


def write_climada(path: Path, cargo: Cargo) -> None:
    """For ``Hazard.from_hdf5``. The centroids have the plain layout, which needs no PyTables."""
    assert cargo.places is not None
    with _dataset(path, cargo) as dataset:
        dataset.createDimension("text", 1)
        for name, text in {"haz_type": cargo.peril, "frequency_unit": "1/year"}.items():
            dataset.createVariable(name, str, "text")[0] = text
        centroids = dataset.createGroup("centroids")
        for name, column in (("lat", "latitude"), ("lon", "longitude")):
            centroids.createVariable(name, "f8", "variable")[:] = cargo.places[column].to_numpy()
        for piece in cargo.pieces:
            columns = {
                "event_id": piece["event"].to_numpy(),
                "frequency": np.full(len(piece), 1 / cargo.catalogue.n_years),
                "date": (dates_of(piece) - np.datetime64("0001-01-01")).astype(np.int64) + 1,
                "orig": np.zeros(len(piece), np.int8),
                "intensity": cargo.values(piece),
            }
            _append(dataset, columns, ["variable"])


@contextmanager
def _dataset(path: Path, cargo: Cargo, sizes: dict[str, int] | None = None) -> Iterator[Any]:
    library = optional_library(path, "netcdf", "netCDF4")
    with (
        atomic_path(path) as scratch,
        ascii_path(scratch, writes=True) as alias,
        library.Dataset(alias, "w") as dataset,
    ):
        dataset.setncatts(cargo.facts)
        dataset.createDimension("event", None)
        for name, size in (sizes or {"variable": len(cargo.names)}).items():
            dataset.createDimension(name, size)
        yield dataset


def _append(dataset: Any, columns: dict[str, np.ndarray], dims: list[str]) -> None:
    start, *sizes = (len(dataset.dimensions[name]) for name in ("event", *dims))
    for name, values in columns.items():
        if name not in dataset.variables:
            axes, chunks = ("event", *dims), (max(_CELLS_PER_CHUNK // prod(sizes), 1), *sizes)
            dataset.createVariable(
                name, values.dtype, axes[: values.ndim], chunksizes=chunks[: values.ndim]
            )
        dataset[name][start : start + len(values)] = values
