"""The files that paths, folders and patterns stand for. Snakemake's own Python calls this too."""

import glob
import re
from collections.abc import Iterable
from pathlib import Path

from extfactor.errors import InputError

MAX_FILES = 20_000
STORE_FILES = ("zarr.json", ".zgroup")
_NO_DATA = re.compile(
    r"(?i)(read.?me|licen[cs]e|metadat|citation|copying).*|.*beschreibung.*|.*\.(md|pdf|html?|xml|json|png|jpe?g)"
)


def files_under(paths: Iterable[Path]) -> list[Path]:
    files: dict[Path, None] = {}
    for path in paths:
        if not (found := files_of(path)):
            lack = f"{path} holds no table" if path.exists() else f"No file matches {path}"
            raise InputError(f"{lack}. Give a file, a folder of files, or a pattern like *.nc.")
        files |= dict.fromkeys(found)
        check_count(str(path), len(files))
    if not files:
        raise InputError("The list has no table. Give a file, or a folder of files.")
    return list(files)


def files_of(path: Path) -> list[Path]:
    """A folder's subfolders count only if it has no files of its own."""
    if not path.exists() and set("*?[") & set(str(path)):
        matches = sorted(map(Path, glob.glob(str(path), recursive=True)))
        return [file for item in matches if holds_data(item.name) for file in files_of(item)]
    if not path.is_dir() or is_store(path):
        return [path]
    inside = [item for item in sorted(path.iterdir()) if holds_data(item.name)]
    folders = (item for item in inside if item.is_dir() and not item.is_symlink())
    return [item for item in inside if item.is_file() or is_store(item)] or [
        file for item in folders for file in files_of(item)
    ]


def check_count(where: str, count: int) -> None:
    if count > MAX_FILES:
        raise InputError(
            f"{where} comes to {count:,} files, past the limit of {MAX_FILES:,}. Give fewer, or "
            "join them first."
        )


def is_store(path: Path) -> bool:
    """Whether it is Zarr's."""
    return any((path / name).is_file() for name in STORE_FILES)


def holds_data(name: str) -> bool:
    return not name.startswith((".", "~$")) and not _NO_DATA.fullmatch(name)
