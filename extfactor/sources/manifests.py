"""Where downloads are kept. Each ends in a manifest: a JSON list of its files' records.

The workflow tracks manifests, as the name of a DWD zip is not known in advance.
"""

from pathlib import Path
from urllib.parse import urlsplit

from extfactor.errors import InputError
from extfactor.files import PathLike, read_json

DOWNLOADS = Path("downloads")


def host_and_path(address: str) -> str:
    parts = urlsplit(address)
    return parts.netloc + parts.path


def files_of(manifest: PathLike) -> list[Path]:
    paths = [DOWNLOADS / host_and_path(record["address"]) for record in read_json(manifest)]
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} has been removed. Delete {manifest} to fetch it again.")
    return paths
