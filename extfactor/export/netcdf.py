"""A catalogue as NetCDF, and as a CLIMADA hazard, whose HDF5 the same library writes."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from extfactor.export.cargo import Cargo, dates_of
from extfactor.files import atomic_path
from extfactor.tables.formats.interface import optional_library

_CELLS_PER_CHUNK = 30_000


def write_netcdf(path: Path, cargo: Cargo) -> None:
    with _dataset(path, cargo) as dataset:
        dataset.createVariable("variable", str, "variable")[:] = np.array(cargo.names, object)
        located = []
        if cargo.places is not None:
            located = ["latitude", "longitude"]
            for name, units in zip(located, ("degrees_north", "degrees_east"), strict=True):
                axis = dataset.createVariable(name, "f8", "variable")
                axis[:] = cargo.places[name].to_numpy()
                axis.setncatts({"units": units, "standard_name": name})
        for piece in cargo.pieces:
            labels = piece.iloc[:, : -len(cargo.names)]
            columns = {str(name): column.to_numpy() for name, column in labels.items()}
            _append(dataset, columns | {"value": cargo.values(piece)})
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
            _append(dataset, columns)


@contextmanager
def _dataset(path: Path, cargo: Cargo) -> Iterator[Any]:
    library = optional_library(path, "netcdf", "netCDF4")
    # The absolute path keeps the library from taking a name for an address.
    with atomic_path(path) as scratch, library.Dataset(scratch.resolve(), "w") as dataset:
        dataset.setncatts(cargo.facts)
        dataset.createDimension("event", None)
        dataset.createDimension("variable", len(cargo.names))
        yield dataset


def _append(dataset: Any, columns: dict[str, np.ndarray]) -> None:
    start, width = len(dataset.dimensions["event"]), len(dataset.dimensions["variable"])
    for name, values in columns.items():
        if name not in dataset.variables:
            axes, chunks = ("event", "variable"), (max(_CELLS_PER_CHUNK // width, 1), width)
            dataset.createVariable(
                name, values.dtype, axes[: values.ndim], chunksizes=chunks[: values.ndim]
            )
        dataset[name][start : start + len(values)] = values
