"""Download what a study needs, and find out beforehand whether that is possible."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar
from urllib.parse import urlsplit

from extfactor.errors import InputError
from extfactor.files import PathLike, read_json, write_json
from extfactor.sources import dwd, nhanes
from extfactor.sources.download import Downloader, Unavailable, Unreachable
from extfactor.sources.manifests import DOWNLOADS

Result = TypeVar("Result")
_PROBE_SECONDS = 3


def downloader_of(config: dict[str, Any]) -> Downloader:
    return Downloader(DOWNLOADS, config.get("mirror"), **config.get("download", {}))


def retrieve_nhanes(downloader: Downloader, year: str, file: str, manifest: PathLike) -> None:
    check = partial(nhanes.check_xpt, file=file)
    write_json(manifest, [downloader.fetch(nhanes.file_address(year, file), check)])


def retrieve_dwd_list(downloader: Downloader, product: str, manifest: PathLike) -> None:
    address = dwd.PRODUCTS[product].list_address
    write_json(manifest, [downloader.fetch(address, dwd.check_station_list)])


def retrieve_dwd_station(
    downloader: Downloader, product: str, station: str, manifest: PathLike
) -> None:
    kind = dwd.PRODUCTS[product]
    # Once a station is whole, its release is kept and the directory page is not asked again.
    whole = downloader.local_path(f"{kind.address}{station}.zips.json")
    names = _zips_here(downloader, kind, station)
    if not (whole.exists() and read_json(whole) == names):
        try:
            names = kind.zips_of(station, downloader.list_names(kind.address)) or names
        except Unavailable:
            if not names:
                raise
    if not names:
        raise Unavailable(_no_zips(downloader, kind, [station]))
    check = partial(dwd.check_zip, product=kind)
    write_json(manifest, [downloader.fetch(kind.address + name, check) for name in names])
    write_json(whole, names)


class Prober:
    """Asks each address at most once, with short time-outs, and a silent host not again."""

    def __init__(self, downloader: Downloader) -> None:
        timeout = min(downloader.timeout_seconds, _PROBE_SECONDS)
        pause = min(downloader.first_pause_seconds, 0.5)
        self._downloader = replace(
            downloader, timeout_seconds=timeout, attempts=2, first_pause_seconds=pause
        )
        self._answers: dict[str, Any] = {}

    def obstacle(self, study: dict[str, Any]) -> str | None:
        """Why the study's input cannot be had and how to supply it, or None if it can."""
        try:
            if study["source"] == "nhanes":
                address = nhanes.file_address(study["year"], study["file"])
                self._probe(address)
            elif study["source"] == "dwd":
                address = dwd.PRODUCTS[study["product"]].address
                self._probe_dwd(study["product"], study["stations"])
        except Unavailable as error:
            what = "the station list and the zips from" if study["source"] == "dwd" else "the file"
            folder = self._downloader.local_path(address.rpartition("/")[0])
            return f"{error} Put {what} {address} into {folder}, or set mirror; then run again."
        return None

    def _probe(self, address: str) -> None:
        if not self._downloader.local_path(address).exists():
            self._ask(self._downloader.probe, address)

    def _probe_dwd(self, product: str, stations: list[str]) -> None:
        kind, downloader = dwd.PRODUCTS[product], self._downloader
        absent = [station for station in stations if not _zips_here(downloader, kind, station)]
        if absent:
            try:
                names = self._ask(downloader.list_names, kind.address)
            except Unavailable as error:
                raise Unavailable(f"{error} Missing stations: {', '.join(absent)}.") from None
            absent = [station for station in absent if not kind.zips_of(station, names)]
        if absent:
            dwd.check_known(absent, self._listed_stations(kind) or absent, product)
            raise Unavailable(_no_zips(downloader, kind, absent))
        self._probe(kind.list_address)

    def _listed_stations(self, kind: dwd.Product) -> list[str]:
        here = self._downloader.local_path(kind.list_address)
        try:
            content = (
                here.read_bytes()
                if here.exists()
                else self._ask(self._downloader.read, kind.list_address)
            )
            return list(dwd.parse_station_list(content))
        except InputError:
            return []

    def _ask(self, question: Callable[[str], Result], address: str) -> Result:
        host = self._downloader.mirror or urlsplit(address).netloc
        key = host if host in self._answers else f"{question.__name__} {address}"
        if key not in self._answers:
            try:
                self._answers[key] = question(address)
            except Unreachable as error:
                self._answers[key] = self._answers[host] = error
            except Unavailable as error:
                self._answers[key] = error
        if isinstance(self._answers[key], Unavailable):
            raise self._answers[key]
        return self._answers[key]


def _zips_here(downloader: Downloader, kind: dwd.Product, station: str) -> list[str]:
    return kind.zips_of(
        station, (path.name for path in downloader.local_path(kind.address).glob("*.zip"))
    )


def _no_zips(downloader: Downloader, kind: dwd.Product, stations: list[str]) -> str:
    place = "The mirror" if downloader.mirror else "DWD's directory page"
    return f"{place} has no {kind.zip_prefix} zip for these stations: {', '.join(stations)}."
