"""Factors, return levels and events as NetCDF, on the grid or at the stations of the data."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from extfactor.files import PathLike, ascii_path, atomic_path
from extfactor.fitting.record import FitRecord
from extfactor.tables.formats.interface import optional_library

_DEGREES = {"latitude": "degrees_north", "longitude": "degrees_east"}
_LEVELS = {"level": "return_level", "low": "return_level_low", "high": "return_level_high"}


def write_maps(path: PathLike, fit: FitRecord, levels: pd.DataFrame | None) -> None:
    """``levels`` are rows as ``return_level_rows`` gives them."""
    loadings = fit.factors.loadings.to_numpy().T
    fields = {"loading": (["factor"], loadings, ""), "own": ([], fit.factors.own.to_numpy(), "")}
    axes: dict[str, Any] = {"factor": np.arange(len(loadings)) + 1}
    if levels is not None:
        axes["years"] = levels["years"].unique()
        parts = levels[list(_LEVELS)].iloc[: len(fit.names) * len(axes["years"])]
        for name, column in parts.dropna(axis=1, how="all").items():
            values = column.to_numpy().reshape(len(fit.names), -1).T
            fields[_LEVELS[str(name)]] = (["years"], values, fit.units)
    _write(Path(path), fit, fields, axes)


def write_events(path: PathLike, fit: FitRecord, events: pd.DataFrame) -> None:
    fields = {"value": (["event"], events.to_numpy(np.float32), fit.units)}
    _write(Path(path), fit, fields, {"event": np.arange(len(events)) + 1})


def places_as_axes(fit: FitRecord) -> tuple[list[str], dict[str, tuple]]:
    """The dimensions of the variables, and their coordinates as xarray takes them."""
    if fit.raster:
        return list(fit.raster.sizes), fit.raster.axes()
    axes: dict[str, tuple] = {"variable": (["variable"], np.array(fit.names.map(str), object), {})}
    if fit.places is not None:
        for name, units, column in zip(_DEGREES, _DEGREES.values(), fit.places.T, strict=True):
            axes[name] = ["variable"], column, {"units": units, "standard_name": name}
    return ["variable"], axes


def _write(path: Path, fit: FitRecord, fields: dict, axes: dict) -> None:
    """Each field has its leading dimensions, values whose last axis is the variables, and units."""
    xarray = optional_library(path, "netcdf", "netCDF4", "xarray")
    (dims, places), variables = places_as_axes(fit), {}
    for name, (leading, values, units) in fields.items():
        attrs = (fit.raster.attrs if fit.raster else {}) | {"units": units}
        values = fit.raster.fields(values) if fit.raster else values
        variables[name] = [*leading, *dims], values, {k: v for k, v in attrs.items() if v}
    facts = {"source": "extfactor", "comment": fit.risk.note}
    with atomic_path(path) as scratch, ascii_path(scratch, writes=True) as alias:
        xarray.Dataset(variables, axes | places, facts).to_netcdf(alias, engine="netcdf4")
