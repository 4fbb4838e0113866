"""Stage: one DWD station's values in a study's period."""

from datetime import date
from typing import Any

from extfactor.files import PathLike, read_json, write_json
from extfactor.sources.dwd import PRODUCTS
from extfactor.sources.dwd_series import read_series
from extfactor.sources.manifests import files_of


def read_dwd_station(
    manifest: PathLike, path: PathLike, station: str, settings: dict[str, Any]
) -> None:
    series = read_series(
        files_of(manifest),
        PRODUCTS[settings["product"]],
        station,
        date.fromisoformat(settings["start"]),
        date.fromisoformat(settings["end"]),
        settings["months"],
        to_utc=settings["timestamps"] == "utc",
    )
    write_json(path, vars(series) | {"files": read_json(manifest)})
