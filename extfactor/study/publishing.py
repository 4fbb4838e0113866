"""Move finished results into a user's folder, touching only files that extfactor wrote."""

import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from extfactor.errors import InputError, quoted
from extfactor.files import atomic_path, read_json, sha256, write_json

_MANIFEST = ".extfactor-files.json"


def check_free(target: Path, names: Sequence[str]) -> None:
    """Refuse a folder in which publishing would replace someone else's file."""
    for folder in {(target / name).parent for name in names}:
        nearest = next(path for path in (folder, *folder.parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(
                f"{nearest} is a file, where a folder is needed. Choose another --out."
            )
    written = _written(target)
    foreign = [
        name for name in names if (target / name).exists() and not _is_ours(target, name, written)
    ]
    if foreign:
        raise InputError(
            f"{target} has {quoted(foreign)}, which extfactor did not write or which was edited "
            "since. Move it away, or choose another --out."
        )


def publish(source: Path, target: Path, names: Sequence[str]) -> None:
    """Copy everything beside its place first, so that a full disk leaves the old results whole."""
    written = _written(target)
    hashes = {name: [sha256(source / name)] for name in names}
    with ExitStack() as renames:
        for name in names:
            shutil.copyfile(source / name, renames.enter_context(atomic_path(target / name)))
        # Whenever this stops, both the old and the new content are known as ours.
        both = {name: written.get(name, []) + hashes.get(name, []) for name in written | hashes}
        write_json(target / _MANIFEST, both)
    for name in written.keys() - hashes.keys():
        if _is_ours(target, name, written):
            (target / name).unlink()
    write_json(target / _MANIFEST, hashes)


def _written(target: Path) -> dict[str, list[str]]:
    try:
        listed = dict(read_json(target / _MANIFEST))
    except (OSError, ValueError, TypeError):
        return {}
    inside = target.resolve()
    return {
        name: hashes
        for name, hashes in listed.items()
        if isinstance(hashes, list) and (target / name).resolve().is_relative_to(inside)
    }


def _is_ours(target: Path, name: str, written: dict[str, list[str]]) -> bool:
    return (target / name).is_file() and sha256(target / name) in written.get(name, ())
