"""Delimited text to a grid of cells: compression, encoding and delimiter."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from extfactor.errors import InputError, warn
from extfactor.tables.cells import Cell, Grid
from extfactor.tables.dates import is_date
from extfactor.tables.numbers import is_number

MAX_TEXT_BYTES = 200 * 2**20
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
_DELIMITERS = ("\t", ";", "|", ",", " ")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_MAX_LINES_IN_A_CELL = 10
_AS_WINDOWS = "extfactor.cp1252"


def _as_windows(error: Any) -> tuple[str, int]:
    """Only bytes that are not UTF-8 are read as Windows-1252, so a mixed file stays legible."""
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_AS_WINDOWS, _as_windows)


def read_text_grid(path: Path, encoding: str | None) -> Grid:
    text = _decode(path, _read_bytes(path), encoding).rstrip("\x1a")
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text)
    if declared:
        text = text[declared.end() :]
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda mark: _score(text, mark))
    rows: list[list[Cell]] = []
    lines: list[int] = []
    reader, line = _reader(io.StringIO(text, newline=""), delimiter), 1
    unclosed = "a quotation mark opens and is not closed. Close or remove it."
    try:
        for row in reader:
            if reader.line_num - line > _MAX_LINES_IN_A_CELL and max(map(_line_count, row)) > 3:
                raise InputError(f"{path.name}, line {line}: {unclosed}")
            cells: list[Any] = list(map(str.strip, row))
            if any(cells):
                rows.append(cells)
                lines.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{path.name}, line {line}: a cell is far too long. This is no table, or {unclosed}"
        ) from None
    return Grid(rows, lines, delimiter)


def too_large(path: Path, limit: int) -> InputError:
    return InputError(
        f"{path.name} holds more than {limit // 2**20:,} MB, the limit for its format. "
        "Save it as Parquet, or keep fewer rows or columns."
    )


def _line_count(cell: str) -> int:
    return len(cell.splitlines())


def _read_bytes(path: Path) -> bytes:
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise too_large(path, MAX_TEXT_BYTES)
    content = path.read_bytes()
    opener = next((item for start, item in _OPENERS.items() if content.startswith(start)), None)
    try:
        if content.startswith(b"PK\x03\x04"):
            content = _only_member(path)
        elif opener:
            with opener(path) as stream:
                content = stream.read(MAX_TEXT_BYTES + 1)
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        raise InputError(
            f"{path.name} cannot be unpacked: it is cut off, damaged or locked. Get a new copy."
        ) from None
    if len(content) > MAX_TEXT_BYTES:
        raise too_large(path, MAX_TEXT_BYTES)
    return content


def _only_member(path: Path) -> bytes:
    with zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if not re.search("^__MACOSX/|/$", name)]
        if len(members) != 1:
            raise InputError(f"{path.name} holds {len(members)} files. Unpack it and give one.")
        with archive.open(members[0]) as stream:
            return stream.read(MAX_TEXT_BYTES + 1)


def _decode(path: Path, content: bytes, encoding: str | None) -> str:
    chosen = encoding or _marked_encoding(content)
    guessed = False
    try:
        text = content.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f'"{encoding}" is no encoding. Try cp1252, cp1250 or utf-8.') from None
    except UnicodeError:
        if chosen:
            raise InputError(
                f"{path.name} is not text in {chosen}. Set --encoding, or save it as CSV in UTF-8."
            ) from None
        text, guessed = content.decode(errors=_AS_WINDOWS), True
    if _CONTROL_CHARACTERS.search(text, 0, 100_000) or "\x00" in text:
        raise InputError(
            f"{path.name} is binary, and no table in a known format. Give CSV, TSV, Excel, "
            "Parquet, SAS, SPSS or Stata."
        )
    if guessed:
        warn(
            f"{path.name} is not UTF-8 and is read as Windows-1252. If names look wrong, "
            "set --encoding."
        )
    return text.removeprefix("\ufeff")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    return None


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _score(text: str, delimiter: str) -> float:
    """How much of the start of the text this delimiter turns into numbers and dates."""
    reader: Iterator[list[str]] = _reader(io.StringIO(text[:300_000], newline=""), delimiter)
    try:
        rows = [row for row in islice(reader, 200) if len(row) > 1]
    except csv.Error:
        return 0
    cells = [cell.strip() for row in rows[-30:] for cell in row]
    return (
        sum(len(cell) + 1 for cell in cells if is_number(cell) or is_date(cell)) + len(rows) / 1e3
    )
