"""A study's own file on the web, known by its hash."""

import hashlib
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from extfactor.errors import InputError
from extfactor.files import sha256

_GIT_HASH_LENGTH = 40


def file_key(study: dict[str, Any]) -> str:
    """The name of its manifest, so that another address or hash is another download."""
    return hashlib.sha256(f"{study['address']} {study['hash'].lower()}".encode()).hexdigest()[:16]


def check_address(address: str) -> None:
    """Its host and path become folders under downloads/."""
    try:
        parts = urlsplit(address)
    except ValueError:
        parts = urlsplit("")
    names = [parts.netloc, *parts.path.split("/")[1:]]
    is_plain = all(name.strip(".") and "\\" not in name for name in names) and len(names) > 1
    if parts.scheme not in ("http", "https") or not is_plain or "@" in parts.netloc:
        raise InputError(
            "address must be that of a file, like https://example.org/data/flows.csv, with no "
            'login and no "..".'
        )


def check_hash(path: Path, expected: str) -> None:
    """40 digits are git's hash of a file, as ``git hash-object`` gives it, and 64 a SHA-256."""
    if len(expected) == _GIT_HASH_LENGTH:
        header = b"blob %d\0" % path.stat().st_size
        with open(path, "rb") as stream:
            found = hashlib.file_digest(stream, lambda: hashlib.sha1(header)).hexdigest()
    else:
        found = sha256(path)
    if found != expected.lower():
        raise InputError(f"its hash is {found}, and the config's is {expected}")
