"""A file's text, piece by piece: compression, encoding and the limit on size."""

import bz2
import codecs
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Any

from extfactor.errors import InputError, warn

MAX_TEXT_BYTES = 2 * 2**30
_FIRST_PIECE, _PIECE = 2**17, 2**22
_COUNT_FROM = 2**26  # unpacked bytes, past which the rest is counted before it is kept
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_AS_WINDOWS = "extfactor.cp1252"


def _as_windows(error: Any) -> tuple[str, int]:
    """Only bytes that are not UTF-8 are read as Windows-1252, so a mixed file stays legible."""
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_AS_WINDOWS, _as_windows)


def text_pieces(path: Path, encoding: str | None) -> Iterator[str]:
    """Whole lines that end in a line feed, never cut inside quotation marks."""
    rest = ""
    for text in _decoded(path, encoding):
        rest += text
        end = rest.rfind("\n") + 1 or rest.rfind("\r", 0, -1) + 1
        if end and ('"' not in rest or rest.count('"', 0, end) % 2 == 0 or len(rest) > 2 * _PIECE):
            yield _with_line_feeds(rest[:end])
            rest = rest[end:]
        elif len(rest) > 8 * _PIECE:
            raise InputError(
                f"{path.name} has a line of over {len(rest):,} characters. This is no table."
            )
    if rest := rest.rstrip("\x1a"):
        yield _with_line_feeds(rest.rstrip("\r\n") + "\n")


def too_large(path: Path, limit: int) -> InputError:
    size = f"{limit // 2**30} GB" if limit >= 2**30 else f"{limit // 2**20:,} MB"
    return InputError(
        f"{path.name} holds more than {size}, the limit for its format. "
        "Save it as Parquet, or keep fewer rows or columns."
    )


def zip_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    hidden = re.compile(r"^__MACOSX/|/$|(^|/)\.")
    return [member for member in archive.infolist() if not hidden.search(member.filename)]


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decoded(path: Path, encoding: str | None) -> Iterator[str]:
    pieces = unpacked_within(path, MAX_TEXT_BYTES)
    first = next(pieces, b"")
    chosen = encoding or _marked_encoding(first)
    try:
        b"a".decode(chosen or "utf-8", "ignore")
    except LookupError:
        raise InputError(f'"{encoding}" is no encoding. Try cp1252, cp1250 or utf-8.') from None
    decoder, guessed = codecs.getincrementaldecoder(chosen or "utf-8")(), False
    for piece in chain([first], pieces, [b""]):
        try:
            text = decoder.decode(piece, not piece)
        except UnicodeError:
            if chosen:
                raise InputError(
                    f"{path.name} is not text in {chosen}. Set --encoding, or save it as CSV in "
                    "UTF-8."
                ) from None
            decoder.errors, guessed = _AS_WINDOWS, True
            text = decoder.decode(piece, not piece)
        if "\x00" in text or (piece is first and _CONTROL_CHARACTERS.search(text, 0, 100_000)):
            raise InputError(
                f"{path.name} is binary, and no table in a known format. Give CSV, TSV, Excel, "
                "Parquet, NetCDF, R data, SAS, SPSS or Stata."
            )
        yield text.removeprefix("\ufeff") if piece is first else text
    if guessed:
        warn(
            f"{path.name} is not UTF-8 and is read as Windows-1252. If names look wrong, "
            "set --encoding."
        )


def unpacked_within(path: Path, limit: int) -> Iterator[bytes]:
    """The file's bytes, in pieces."""
    size, total, counted = path.stat().st_size, 0, False
    if size > limit:
        raise too_large(path, limit)
    for piece in _unpacked(path):
        total += len(piece)
        if not counted and total > max(size, min(_COUNT_FROM, limit)):
            counted, whole = True, 0
            for other in _unpacked(path):
                if (whole := whole + len(other)) > limit:
                    raise too_large(path, limit)
        yield piece


def _unpacked(path: Path) -> Iterator[bytes]:
    with ExitStack() as stack:
        stream: Any = stack.enter_context(open(path, "rb"))
        start = stream.peek(8)
        opener = next((item for mark, item in _OPENERS.items() if start.startswith(mark)), None)
        try:
            if start.startswith(b"PK\x03\x04"):
                archive = stack.enter_context(zipfile.ZipFile(stream))
                members = zip_members(archive)
                if len(members) != 1:
                    raise InputError(
                        f"{path.name} holds {len(members)} files. Unpack it and give one."
                    )
                if members[0].file_size > MAX_TEXT_BYTES:
                    raise too_large(path, MAX_TEXT_BYTES)
                stream = stack.enter_context(archive.open(members[0]))
            elif opener:
                stream = stack.enter_context(opener(stream))
            piece = stream.read(_FIRST_PIECE)
            while piece:
                yield piece
                piece = stream.read(_PIECE)
        except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
            raise InputError(
                f"{path.name} cannot be unpacked: it is cut off, damaged or locked. Get a new copy."
            ) from None


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    return None
