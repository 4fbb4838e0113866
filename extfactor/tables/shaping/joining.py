"""One file a station, from a list, a folder or a zip, lined up by time."""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pandas as pd

from extfactor.errors import InputError, collect_warnings, quoted, warn
from extfactor.tables.formats.interface import damage_reported
from extfactor.tables.formats.netcdf import is_store
from extfactor.tables.formats.opening import is_archive
from extfactor.tables.formats.text.decoding import MAX_TEXT_BYTES, too_large, zip_members
from extfactor.tables.shaping.along_time import without_copies
from extfactor.tables.shaping.gap_codes import Missing
from extfactor.tables.shaping.one_file import Found, Options, read_file, select

_NO_DATA = re.compile(
    r"(?i)(read.?me|licen[cs]e|metadat|citation|copying).*|.*beschreibung.*|.*\.(md|pdf|html?|xml|json|png|jpe?g)"
)
_DWD_DATA = "produkt_"
_DWD_STATION = re.compile(r"\w+werte_\w+?_(\d{5})_.*|produkt_.*_(\d{5})")
_ENDINGS = re.compile(r"(?i)(\.[a-z][a-z0-9]{0,7})(\.(gz|bz2|xz))?$")


def read_files(paths: Sequence[Path], options: Options) -> Found:
    with _opened(paths) as files:
        if len(files) == 1:
            return _read_one(files[0], options)
        own = replace(options, columns=None, exclude=(), needs_dates=True)
        own = replace(
            own,
            missing=Missing({None: options.missing.of(None) | options.missing.of(options.value)}),
        )
        series: dict[str, list[pd.Series]] = {}
        with collect_warnings() as messages:
            for file in files:
                for name, column in _stations_of(file, own):
                    series.setdefault(name, []).append(column)
    for message in messages[:5]:
        warn(message)
    if len(messages) > 5:
        warn(f"{len(messages) - 5} more warnings about single files are not shown.")
    joined = {name: _one_value_a_time(name, parts) for name, parts in series.items()}
    frame = pd.concat(joined, axis=1, sort=True)
    options.missing.check_names([*frame.columns, options.value or ""])
    note = f"{len(files)} files are lined up by time."
    return Found(select(frame, options, "The network"), notes=[note])


def files_under(paths: Sequence[Path]) -> list[Path]:
    files = []
    for path in paths:
        inside = sorted(path.iterdir()) if path.is_dir() and not is_store(path) else None
        files += (
            [path]
            if inside is None
            else [item for item in inside if _holds_data(item.name) and item.is_file()]
        )
    if not files:
        where = f"{paths[0]} holds" if paths else "The list has"
        raise InputError(f"{where} no table. Give a file, or a folder with one file a station.")
    return files


@contextmanager
def _opened(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """The files, with those of zips that hold several unpacked for as long as the block lasts."""
    with tempfile.TemporaryDirectory(prefix="extfactor-") as scratch:
        files, room = [], MAX_TEXT_BYTES
        waiting = [(path, 0) for path in files_under(paths)]
        while waiting:
            path, depth = waiting.pop(0)
            if depth == 2 or not is_archive(path):
                files.append(path)
                continue
            with damage_reported(path, "a zip"), zipfile.ZipFile(path) as archive:
                members = [m for m in zip_members(archive) if _holds_data(Path(m.filename).name)]
                of_dwd = [m for m in members if Path(m.filename).name.startswith(_DWD_DATA)]
                if (room := room - sum(m.file_size for m in of_dwd or members)) < 0:
                    raise too_large(path, MAX_TEXT_BYTES)
                for member in of_dwd or members:
                    target = Path(tempfile.mkdtemp(dir=scratch), Path(member.filename).name)
                    with archive.open(member) as source, open(target, "wb") as stream:
                        shutil.copyfileobj(source, stream)
                    waiting.append((target, depth + 1))
        if not files:
            raise InputError(f"{paths[0].name} holds no table. Give a zip of CSV or text files.")
        yield files


def _holds_data(name: str) -> bool:
    return not name.startswith((".", "~$")) and not _NO_DATA.fullmatch(name)


def _read_one(path: Path, options: Options) -> Found:
    if path.name.startswith(_DWD_DATA):
        codes = options.missing.codes | {None: options.missing.of(None) | {"-999"}}
        options = replace(options, missing=Missing(codes))
    return read_file(path, options)


def _stations_of(path: Path, options: Options) -> Iterator[tuple[str, pd.Series]]:
    frame = _read_one(path, options).frame
    if not isinstance(frame.index, pd.DatetimeIndex):
        raise InputError(
            f"{path.name} has no column of dates to line it up by. Name it with --time."
        )
    if frame.shape[1] != 1 and options.value is None:
        raise InputError(
            f"{path.name} has {quoted(frame.columns, 12) or 'no numbers'}. With one file a "
            "station, say which to use with --value."
        )
    stem = _ENDINGS.sub("", path.name)
    of_dwd = _DWD_STATION.fullmatch(stem)
    for name, column in frame[frame.index.notna()].items():
        yield (name if frame.shape[1] > 1 else (of_dwd[1] or of_dwd[2]) if of_dwd else stem), column


def _one_value_a_time(name: str, parts: list[pd.Series]) -> pd.Series:
    """A station may come in several files, as DWD's do, whose periods overlap."""
    series = pd.concat(parts)
    series = series.dropna() if series.index.has_duplicates else series
    with collect_warnings():
        series = without_copies(series.to_frame()).iloc[:, 0]
    clashes = series.index.duplicated()
    if clashes.mean() > 0.25:
        raise InputError(
            f'"{name}" has several values at most times, first at {series.index[clashes][0]}. Give '
            "each station's file a name of its own, or name all columns of the time with --time."
        )
    if clashes.any():
        warn(f'"{name}" has a second value at {clashes.sum():,} times. The first is used.')
    return series[~clashes]
