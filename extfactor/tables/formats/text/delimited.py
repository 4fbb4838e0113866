"""Delimited text to a grid. Arrow parses the body; the head, the tail and odd rows become lists."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from extfactor.errors import InputError
from extfactor.tables.cells import SUMMARY, Columns, Grid
from extfactor.tables.formats.interface import File, Format
from extfactor.tables.formats.text.column import TextColumn
from extfactor.tables.formats.text.decoding import text_pieces
from extfactor.tables.formats.text.fixed_widths import days_in_fields, field_splitter
from extfactor.tables.formats.text.numbers import is_number
from extfactor.tables.times.dates import is_date
from extfactor.threads import usable_cores

_DELIMITERS = ("\t", ";", "|", ",", " ")
_MAX_LINES_IN_A_CELL = 10
_TAIL_ROWS, _FEWEST_HEAD_LINES = 30, 100
_SNIFFED = 60_000  # characters
_UNCLOSED = "a quotation mark opens and is not closed. Close or remove it."


@dataclass(frozen=True)
class TextGrid(Grid):
    """``bulk`` holds the ordinary rows that ``rows`` lacks, each part with its lines."""

    bulk: list[tuple[Any, np.ndarray]] = field(default_factory=list)

    def columns(
        self, kept: list[int], width: int, span: tuple[int, float]
    ) -> tuple[list[Any], Any]:
        listed, lines = super().columns(kept, width, span)
        all_lines = np.concatenate([lines, *(part_lines for _, part_lines in self.bulk)])
        order = np.argsort(all_lines, kind="stable")
        order = order[(all_lines[order] >= span[0]) & (all_lines[order] < span[1])]
        columns = []
        for j, cells in enumerate(listed):
            chunks = [pa.array(cells, pa.string())]
            for part, _ in self.bulk:
                chunks += part[j].chunks if j < part.num_columns else [pa.repeat("", len(part))]
            columns.append(TextColumn(pa.chunked_array(chunks), order))
        return columns, all_lines[order]


def _read(file: File) -> Grid | Columns:
    path, delimiter, pieces = file.path, file.delimiter, text_pieces(file.path, file.encoding)
    head = next(pieces, "")
    if len(head) < _SNIFFED or head.count("\n") < _FEWEST_HEAD_LINES:
        head += next(pieces, "")
    if declared := re.match(r'"?sep=(.)"?(?=\n)', head):
        head, delimiter = head[declared.end() :], delimiter or declared[1]
    if delimiter is None and days_in_fields(head[: head.find("\n", 3000) + 1 or None], path.name):
        head += "".join(pieces)
        if days := days_in_fields(head, path.name):
            return days
    delimiter = delimiter or _guess_delimiter(head)
    if delimiter == " " and (with_tabs := field_splitter(head)):
        head, pieces, delimiter = with_tabs(head), map(with_tabs, pieces), "\t"
    rows = dict(_parse(head, delimiter, 1, path.name))
    widths = Counter(map(len, list(rows.values())[-200:]))
    width = widths.most_common(1)[0][0] if rows else 1
    labels = {row[0] for row in islice(rows.values(), 300) if not is_number(row[-1])}
    labels = {label for label in labels if not is_number(label) and not is_date(label)}
    bulk, line = [], 1 + head.count("\n")
    for text, count, found in _ahead(partial(_parse_piece, delimiter, width, labels), pieces):
        if found is None:
            rows.update(_parse(text, delimiter, line, path.name))
        else:
            table, places, odd, misfits = found
            for place, misfit in misfits.items():
                rows.update(_parse(misfit, delimiter, line + place, path.name))
            rows.update({line + place: cells for place, cells in odd.items() if any(cells)})
            bulk.append((table, line + places))
        line += count
    lines = sorted(rows)
    return TextGrid([rows[number] for number in lines], lines, delimiter, bulk)


def _ahead(work: Callable[[str], Any], pieces: Iterator[str]) -> Iterator[Any]:
    """Arrow parses a piece or two while Python decodes the next."""
    with ThreadPoolExecutor(usable_cores()) as pool:
        running: deque[Future[Any]] = deque()
        for piece in pieces:
            running.append(pool.submit(work, piece))
            if len(running) > 2:
                yield running.popleft().result()
        yield from (item.result() for item in running)


def _parse_piece(delimiter: str, width: int, labels: set[str], text: str) -> tuple[str, int, Any]:
    """The text, its number of lines, and what Arrow made of it, with the odd rows apart."""
    count = int(np.count_nonzero(np.frombuffer(text.encode(), np.uint8) == ord("\n")))
    found = _parse_in_bulk(text, count, delimiter, width)
    if found is None:
        return text, count, None
    table, places, misfits = found
    odd = _odd_rows(table, labels, np.isin(places, [place + 1 for place in misfits]))
    listed = zip(
        *(column.to_pylist() for column in table.take(np.flatnonzero(odd)).columns), strict=True
    )
    apart = {
        place: list(map(str.strip, cells))
        for place, cells in zip(places[odd].tolist(), listed, strict=True)
    }
    end = int(odd.argmax()) if odd.any() else 0
    ordinary = table[:end] if odd[end:].all() else table.filter(~odd)
    return text, count, (ordinary, places[~odd], apart, misfits)


def _parse(text: str, delimiter: str, first: int, file: str) -> Iterator[tuple[int, list[Any]]]:
    reader, line = _reader(text, delimiter), 0
    try:
        for row in reader:
            if reader.line_num - line > _MAX_LINES_IN_A_CELL and any(
                c.count("\n") > 2 for c in row
            ):
                raise InputError(f"{file}, line {first + line}: {_UNCLOSED}")
            if any(cells := list(map(str.strip, row))):
                yield first + line, cells
            line = reader.line_num
    except csv.Error:
        raise InputError(
            f"{file}, line {first + line}: a cell is far too long. This is no table, or {_UNCLOSED}"
        ) from None


def _parse_in_bulk(
    text: str, count: int, delimiter: str, width: int
) -> tuple[Any, np.ndarray, dict[int, str]] | None:
    """The rows of this width, their places among the lines, and the other lines by place.

    None if quotation marks keep rows and lines from matching.
    """
    if width < 2 or ('"' in text and delimiter != " " and f'{delimiter} "' in text):
        return None
    misfits: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        misfits[row.number - 1] = row.text
        return "skip"

    names = [str(j) for j in range(width)]
    content = _single_spaces(text) if delimiter == " " else text.encode()
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=len(content) + 1, column_names=names
            ),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, ignore_empty_lines=False, invalid_row_handler=set_aside
            ),
            pyarrow.csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) + len(misfits) != count or any(t.count('"') % 2 for t in misfits.values()):
        return None
    return table, np.setdiff1d(np.arange(count), list(misfits), assume_unique=True), misfits


def _odd_rows(table: Any, labels: set[str], follow_misfit: np.ndarray) -> np.ndarray:
    """Rows that may be totals, notes or headings, those just after them, and the last few."""
    first = pc.utf8_trim_whitespace(table[0])
    odd = pc.match_substring_regex(first, rf"(?i)^(#.*|[-=_*~:+ `]*|{SUMMARY.pattern})$").to_numpy()
    dated = pc.match_substring_regex(first, r"\d").to_numpy()
    if dated.sum() > 0.9 * len(dated):
        odd = odd | ~dated
    if len(labels) < 10:
        odd = odd | pc.is_in(first, pa.array(sorted(labels), pa.string())).to_numpy()
    odd = odd | follow_misfit
    odd[1:] |= odd[:-1].copy()
    odd[-_TAIL_ROWS:] = True
    return odd


def _single_spaces(text: str) -> bytes:
    data = np.frombuffer(text.replace("\t", " ").encode(), np.uint8)
    blank = (data == ord(" ")) | (data == ord("\n"))
    data = data[(data != ord(" ")) | ~np.r_[True, blank[:-1]]]
    return data.tobytes().replace(b" \n", b"\n")


def _reader(text: str, delimiter: str) -> Any:
    lines = io.StringIO(_single_spaces(text).decode() if delimiter == " " and text else text)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _guess_delimiter(text: str) -> str:
    """The one that turns most of the start of the text into numbers and dates."""
    heads = {mark: _head(text[: 5 * _SNIFFED], mark) for mark in _DELIMITERS}
    scores = {mark: _score(rows) for mark, rows in heads.items()}
    # Beside a true delimiter, spaces count only if they leave nothing but values in even rows.
    spaced = list(zip_longest(*heads[" "][-30:], fillvalue=""))
    if scores["\t"] >= 1 and not all(_is_value(cell) for cells in spaced for cell in cells):
        scores[" "] = min(scores[" "], scores["\t"])
    return max(_DELIMITERS, key=scores.__getitem__)


def _head(text: str, delimiter: str) -> list[list[str]]:
    try:
        rows = [row for row in islice(_reader(text, delimiter), 400) if len(row) > 1]
    except csv.Error:
        return []
    return [[cell.strip() for cell in row[:200]] for row in rows]


def _score(rows: list[list[str]]) -> float:
    """A row of names that is as wide as the values settles a tie."""
    named = any(len(row) == len(rows[-1]) and not _is_value(row[-1]) for row in rows[:-30][:50])
    values = sum(len(cell) + 1 for row in rows[-30:] for cell in row if _is_value(cell))
    return values + named / 2 + len(rows[-30:]) / 1e3


def _is_value(cell: Any) -> bool:
    """With a comma at its end, a number is a sign of padded commas."""
    return not cell.endswith(",") and (is_number(cell) or is_date(cell))


FORMAT = Format(lambda _: True, _read)
