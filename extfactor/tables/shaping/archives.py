"""Zips of several files, unpacked for as long as they are read."""

import re
import shutil
import tempfile
import zipfile
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from extfactor.errors import InputError, warn
from extfactor.tables.finding import STORE_FILES, check_count, holds_data
from extfactor.tables.formats.interface import damage_reported
from extfactor.tables.formats.opening import is_archive
from extfactor.tables.formats.text.decoding import MAX_TEXT_BYTES, too_large, zip_members

DWD_DATA = "produkt_"  # starts the name of the one table in DWD's zips
_DEEPEST, _CHUNKS_FOR_A_FILE = 2, 50


@contextmanager
def unzipped(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """The limits are checked in each zip's directory, before any of it is unpacked."""
    with tempfile.TemporaryDirectory(prefix="extfactor-") as scratch:
        files: list[Path] = []
        waiting, room = deque((path, 0) for path in paths), MAX_TEXT_BYTES
        while waiting:
            path, depth = waiting.popleft()
            if depth == _DEEPEST or not is_archive(path):
                files.append(path)
                continue
            with damage_reported(path, "a zip"), zipfile.ZipFile(path) as archive:
                if tops := [n for n in archive.namelist() if n.rpartition("/")[2] in STORE_FILES]:
                    # Zarr needs its folders, and its hidden files.
                    check_count(path.name, len(archive.infolist()) // _CHUNKS_FOR_A_FILE)
                    if (room := room - sum(item.file_size for item in archive.infolist())) < 0:
                        raise too_large(path, MAX_TEXT_BYTES)
                    folder = Path(tempfile.mkdtemp(dir=scratch), path.stem)
                    archive.extractall(folder)
                    files.append(Path(archive.extract(min(tops, key=len), folder)).parent)
                    continue
                named = [(item, item.filename.rpartition("/")[2]) for item in zip_members(archive)]
                named = [pair for pair in named if holds_data(pair[1])]
                named = [pair for pair in named if pair[1].startswith(DWD_DATA)] or named
                _warn_of_two_clocks(archive, path.name)
                check_count(path.name, len(files) + len(waiting) + len(named))
                if (room := room - sum(item.file_size for item, _ in named)) < 0:
                    raise too_large(path, MAX_TEXT_BYTES)
                for item, name in named:
                    target = Path(tempfile.mkdtemp(dir=scratch), Path(name).name)
                    with archive.open(item) as source, open(target, "wb") as stream:
                        shutil.copyfileobj(source, stream)
                    waiting.append((target, depth + 1))
        if not files:
            raise InputError(f"{paths[0].name} holds no table. Give a zip of tables.")
        yield files


def _warn_of_two_clocks(archive: zipfile.ZipFile, name: str) -> None:
    """A zip may have a table of metadata in which the clock changes."""
    for item in archive.infolist():
        if item.filename.startswith("Metadaten_Parameter_") and item.file_size < 1_000_000:
            spans = re.findall(r";\s*(\d{8});.*\b(MEZ|UTC)\b", archive.read(item).decode("latin-1"))
            if {zone for _, zone in spans} == {"MEZ", "UTC"}:
                day = min(first for first, zone in spans if zone == "UTC")
                warn(
                    f"{name} has its times in MEZ before {day[:4]}-{day[4:6]}-{day[6:]}, and in "
                    "UTC from then on. They are used as written, so the early ones are an hour "
                    'late. The workflow\'s source "dwd" moves them to UTC.'
                )
