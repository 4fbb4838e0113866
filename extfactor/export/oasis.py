"""A catalogue as the CSV files of an Oasis model. Each variable is an area peril."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd

from extfactor.export.cargo import Cargo, dates_of
from extfactor.export.tables import append_rows
from extfactor.files import atomic_path
from extfactor.report.spreadsheets import csv_text

_FILES = ("events", "occurrence", "footprint", "intensity_bin_dict", "areaperil_dict")
_BINS = 200


def write_oasis(folder: Path, cargo: Cargo) -> None:
    edges, areas = _edges(cargo), np.arange(len(cargo.names)) + 1
    with ExitStack() as stack:
        # All are written in full before any takes its place.
        paths = [stack.enter_context(atomic_path(folder / f"{name}.csv")) for name in _FILES]
        events, occurrence, footprint, bins, places = (
            stack.enter_context(open(path, "wb")) for path in paths
        )
        for piece in cargo.pieces:
            numbers, values = piece["event"].to_numpy(), cargo.values(piece)
            append_rows(events, [pd.DataFrame({"event_id": numbers})])
            append_rows(occurrence, [_occurrence(piece)])
            edges[[0, -1]] = values.min(initial=edges[0]), values.max(initial=edges[-1])
            for part in np.array_split(np.arange(len(piece)), 8):
                cells = {
                    "event_id": numbers[part].repeat(len(areas)),
                    "areaperil_id": np.tile(areas, len(part)),
                    "intensity_bin_id": np.searchsorted(edges[1:-1], values[part].ravel(), "right")
                    + 1,
                    "probability": 1,
                }
                append_rows(footprint, [pd.DataFrame(cells)])
        table = {
            "bin_index": np.arange(1, len(edges)),
            "bin_from": edges[:-1],
            "bin_to": edges[1:],
            "interpolation": (edges[:-1] + edges[1:]) / 2,
        }
        bins.write(csv_text(pd.DataFrame(table)).encode())
        named = pd.DataFrame({"areaperil_id": areas, "variable": cargo.names})
        if cargo.places is not None:
            named[["latitude", "longitude"]] = cargo.places[["latitude", "longitude"]].to_numpy()
        places.write(csv_text(named).encode())


def _occurrence(piece: pd.DataFrame) -> pd.DataFrame:
    dates = dates_of(piece)
    months = dates.astype("datetime64[M]")
    return pd.DataFrame(
        {
            "event_id": piece["event"],
            "period_no": piece["year"],
            "occ_year": piece["year"],
            "occ_month": months.astype(np.int64) % 12 + 1,
            "occ_day": (dates - months).astype(np.int64) + 1,
        }
    )


def _edges(cargo: Cargo) -> np.ndarray:
    """All variables share the bins. Each bin takes an equal part of their depths, pooled."""
    fit, rows = cargo.catalogue.fit, np.arange(len(cargo.names))
    neg_log_probs = np.linspace(
        0, np.log(10 * cargo.catalogue.n_years * cargo.catalogue.year), _BINS
    )
    levels = fit.margins_of(rows).levels_at(np.exp(-neg_log_probs)[:, None].repeat(len(rows), 1))
    edges = np.quantile(levels * fit.signs, np.linspace(0, 1, _BINS + 1))
    return np.unique([float(f"{edge:.6g}") for edge in edges])
