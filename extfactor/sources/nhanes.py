"""Where CDC keeps the NHANES files, and how to know that one arrived whole."""

from collections.abc import Collection
from pathlib import Path

from extfactor.errors import InputError
from extfactor.files import sha256

CREDIT = "Data: National Health and Nutrition Examination Survey, CDC/NCHS"
_KNOWN_HASHES = {"DR1TOT_I": "185b8f112cdf22175470fe8cc7d4d20800fe28e8ac37c50dc4bf197d40333b6e"}
_XPT_START = b"HEADER RECORD*******LIB"
_XPT_RECORD_BYTES = 80


class Republished(InputError):
    """A file is whole, but not the one that is known. The message has its own mend."""


def file_address(year: int | str, file: str) -> str:
    return f"https://wwwn.cdc.gov/Nchs/Data/Nhanes/Public/{year}/DataFiles/{file}.xpt"


def check_xpt(path: Path, file: str, accepted: Collection[str] = ()) -> None:
    with open(path, "rb") as stream:
        if stream.read(len(_XPT_START)) != _XPT_START:
            raise InputError("it has no XPT header")
    if path.stat().st_size % _XPT_RECORD_BYTES:
        raise InputError("it is cut off")
    found = sha256(path)
    if found not in (_KNOWN_HASHES.get(file, found), *map(str.lower, accepted)):
        raise Republished(
            f"it is a whole XPT file, but its SHA-256 is not {_KNOWN_HASHES[file]}, that of the "
            "paper's file. CDC has probably republished it, so results may differ from the "
            f"paper's. To use it, add to the config: download: {{accept_sha256: [{found}]}}"
        )
