"""Atomic writes: a reader sees the old file or the new one, never part of either."""

import errno
import hashlib
import json
import math
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Give a scratch path that replaces ``path`` if the block ends without an error."""
    target = Path(path)
    made = [folder for folder in target.parents if not folder.exists()]
    scratch = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(target)
    except BaseException as error:
        with suppress(OSError):
            scratch.unlink(missing_ok=True)
            for folder in made:
                folder.rmdir()
        if isinstance(error, OSError) and error.errno and _is_of(error, scratch):
            raise OSError(error.errno, os.strerror(abs(error.errno)), str(target)) from None
        raise
    # A killed writer cannot remove its own scratch file.
    for other in target.parent.glob(".*.part"):
        if other.name.rsplit(".", 2)[0] == f".{target.name}":
            other.unlink(missing_ok=True)


def _is_of(error: OSError, scratch: Path) -> bool:
    """A full disk's error names no file."""
    is_full = error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
    return str(error.filename) == str(scratch) or (is_full and error.filename is None)


@contextmanager
def ascii_path(path: Path, writes: bool = False) -> Iterator[Path]:
    """An absolute path to the file for NetCDF's library, which fails on accents in Windows.

    It might take a relative one for an address.
    """
    path = path.resolve()
    roots = (tempfile.gettempdir(), os.environ.get("PUBLIC"))
    root = next((item for item in roots if item and item.isascii()), None)
    if str(path).isascii() or root is None:
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="extfactor-", dir=root) as folder:
        alias = Path(folder, "data.nc")
        if not writes:
            try:
                alias.symlink_to(path)
            except OSError:
                shutil.copyfile(path, alias)
        yield alias
        if writes:
            shutil.move(alias, path)


def write_text(path: PathLike, text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(text.encode())


def write_json(path: PathLike, content: Any, indent: int | None = 1) -> None:
    write_text(path, json.dumps(plain(content), indent=indent, ensure_ascii=False) + "\n")


def read_json(path: PathLike) -> Any:
    return json.loads(Path(path).read_bytes())


def sha256(path: PathLike) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def plain(value: Any) -> Any:
    """Built-in types only, with null for what strict JSON has no number for."""
    if hasattr(value, "tolist"):
        is_finite = value.dtype.kind in "fiu" and bool((abs(value) < math.inf).all())
        value = value.tolist()
        if is_finite:
            return value
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
