"""Numbers as people write them, and which mark a table uses for decimals."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from extfactor.errors import warn
from extfactor.tables.cells import Cell, Columns, as_text, distinct, is_gap, spread

_MINUS_SIGNS = str.maketrans("−–‒‐", "----")
_CURRENCY = re.compile(r"^([+-]?)[$€£¥] ?| ?[$€£¥]$")
_OTHER_MARK = {".": ",", ",": "."}
_SPELLING = {
    mark: re.compile(
        rf"[+-]?(?=\{mark}?\d)(\d*|[1-9]\d?\d?([{other} '’])\d{{3}}(?:\2\d{{3}})*)"
        rf"(\{mark}\d*)?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER_MARK.items()
}
_PLAIN = re.compile(r"[+-]?\d+([.,]\d*)?", re.ASCII)
_FOOTNOTE = re.compile(r"(?<=[0-9%]) ?([*#†‡§¹²³⁴⁵⁶⁷⁸⁹]+|\[\w\])$")
# Quality flags: a missing, improbable or null value; an estimated, approved or provisional one.
_LETTER, _BAD_LETTERS = re.compile(r"[+-]?\d+(?:[.,]\d+)? ?([MNXEAPT])"), ("M", "N", "X")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d?\d?[.,]\d{3}")
_TRACES = ("t", "tr", "trace", "bdl", "<lod", "<loq", "<dl")
_SAMPLE = 1000
_ENOUGH_VOTES = 25
_UNLIKELY_BY_CHANCE = 50  # decimals that all have three digits, if final zeros were cut


def parse_number(cell: Cell, decimal: str) -> float | None:
    if not isinstance(cell, str):
        return cell
    if (plain := _PLAIN.fullmatch(cell)) and (plain[1] or decimal)[0] == decimal:
        return float(cell.replace(",", "."))
    if flagged := _LETTER.fullmatch(cell):
        number = parse_number(cell[:-1].rstrip(), decimal)
        return np.nan if number is not None and flagged[1] in _BAD_LETTERS else number
    text = _FOOTNOTE.sub("", cell)
    text = text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_MINUS_SIGNS)
    if text[:1] in ("<", "≤"):
        # Under a limit of detection: lower than every value that was measured.
        limit = parse_number(text[1:].lstrip("= ") or "?", decimal)
        return None if limit is None else limit - abs(limit) / 2
    divisor = 1
    if text[:1] == "(" and text[-1:] == ")":
        text, divisor = text[1:-1], -1
    elif text[-1:] == "-":
        text, divisor = text[:-1], -1
    if text[-1:] == "%":
        text, divisor = text[:-1].rstrip(), divisor * 100
    text = _CURRENCY.sub(lambda found: found[1] or "", text)
    spelling = _SPELLING[decimal].fullmatch(text)
    if not spelling:
        return np.inf if text.lower().lstrip("+-") in ("inf", "infinity", "∞", "1.#inf") else None
    return float(text.replace(spelling[2] or " ", "").replace(decimal, ".")) / divisor


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str) or _PLAIN.fullmatch(cell):
        return True
    return any(parse_number(cell, mark) is not None for mark in _OTHER_MARK)


def is_code(cell: Cell) -> bool:
    """Digits with a leading zero, such as a station id."""
    return isinstance(cell, str) and len(cell) > 2 and cell[0] == "0" and cell.isdigit()


def holds_numbers(cells: Sequence[Cell], missing: Collection[str] = ()) -> bool:
    """Whether at least half of the filled cells are numbers, judged on cells from all over."""
    sample = _filled(spread(cells, 40), missing) or _filled(distinct(cells)[0], missing)[:40]
    return bool(sample) and 2 * sum(map(is_number, sample)) >= len(sample)


def parse_code(code: str) -> float | None:
    return parse_number(code, "," if "," in code else ".")


def to_numbers(
    columns: Columns,
    j: int,
    decimal: str,
    missing: Collection[str],
    marked: list[str] | None = None,
) -> np.ndarray:
    """Column j in float64, with NaN for gaps and for the codes in ``missing``.

    ``marked`` gets the cells that have a footnote's mark or a flag's letter.
    """
    cells = columns.cells[j]
    if isinstance(cells, np.ndarray):
        # R's NA is a signalling NaN, which numpy's fmin and fmax do not skip.
        values = np.where(np.isnan(cells), np.nan, cells).astype(np.float64, copy=False)
    else:
        values, unread, traces = read_numbers(cells, decimal, missing, marked)
        if len(unread):
            mend = "Correct it, or add it to --missing if it marks a gap."
            if is_number(cells[unread[0]]):
                mend = f'Other values have "{decimal}" before their decimals. Use one style.'
            raise columns.error(int(unread[0]), j, f"is not a number. {mend}")
        values[traces] = np.min(values[values > 0], initial=1) / 2 if len(traces) else 0
    for number in map(parse_code, missing):
        values[values == number] = np.nan
    if np.isinf(values).any():
        problem = "is infinite. Correct it, or add it to --missing if it marks a gap."
        raise columns.error(int(np.isinf(values).argmax()), j, problem)
    return values


def read_numbers(
    cells: Any, decimal: str, missing: Collection[str] = (), marked: list[str] | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The values, and the rows that hold something else or only a trace."""
    if hasattr(cells, "plain_numbers"):
        values, rows, texts, places = cells.plain_numbers(decimal)
    else:
        values, rows, (texts, places) = np.empty(len(cells)), np.arange(len(cells)), distinct(cells)
    parsed = [np.nan if _is_absent(t, missing) else parse_number(t, decimal) for t in texts]
    if marked is not None:
        marked += [
            t
            for t in texts
            if isinstance(t, str)
            and t not in missing
            and (_FOOTNOTE.search(t) or _LETTER.fullmatch(t))
        ]
    values[rows] = np.array(parsed, dtype=np.float64)[places]
    unread = np.array([number is None for number in parsed], dtype=bool)[places]
    traces = unread & np.array(list(map(is_trace, texts)), dtype=bool)[places]
    return values, rows[unread & ~traces], rows[traces]


def is_flagged_bad(cell: str) -> bool:
    return cell.endswith(_BAD_LETTERS)


def is_trace(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _TRACES


def decimal_marks(columns: Columns, numeric: Iterable[int]) -> dict[int, str]:
    """Each column's mark: by its own values, else by the table's, else by how 1.234 can be read."""
    votes = {j: _votes(columns.cells[j]) for j in numeric}
    overall = sum(votes.values(), Counter())
    fallback = overall.most_common(1)[0][0] if overall else _settle_doubt(columns, list(votes))
    return {j: own.most_common(1)[0][0] if own else fallback for j, own in votes.items()}


def _is_absent(cell: Cell, missing: Collection[str]) -> bool:
    """NOAA's buoys write MM, which in a header is a name."""
    return is_gap(cell) or cell in missing or cell == "MM"


def _filled(cells: Iterable[Cell], missing: Collection[str]) -> list[Cell]:
    return [cell for cell in cells if not (_is_absent(cell, missing) or is_trace(cell))]


def _has_mark(cell: Cell) -> bool:
    return isinstance(cell, str) and ("." in cell or "," in cell)


def _votes(cells: Sequence[Cell] | np.ndarray) -> Counter[str]:
    if isinstance(cells, np.ndarray):
        return Counter()
    # A few cells mostly give votes enough, and are much quicker to fetch.
    for size in (2 * _ENOUGH_VOTES, _SAMPLE):
        readings = (
            [mark for mark in _OTHER_MARK if parse_number(cell, mark) is not None]
            for cell in spread(cells, size)
            if _has_mark(cell) and not _EITHER_WAY.fullmatch(_FOOTNOTE.sub("", as_text(cell)))
        )
        votes = Counter(islice((marks[0] for marks in readings if len(marks) == 1), _ENOUGH_VOTES))
        if votes.total() == _ENOUGH_VOTES:
            break
    return votes


def _settle_doubt(columns: Columns, numeric: list[int]) -> str:
    """Every marked value has three digits after its mark: decimals, or thousands?"""
    step = len(columns.lines) // _SAMPLE + 1
    texts = {
        j: columns.cells[j][::step] for j in numeric if not isinstance(columns.cells[j], np.ndarray)
    }
    doubtful = [
        (i * step, j)
        for j, cells in texts.items()
        for i, cell in enumerate(cells)
        if _has_mark(cell) and (_EITHER_WAY.fullmatch(as_text(cell)) or is_number(cell))
    ]
    if not doubtful:
        return "."
    row, column = doubtful[0]
    example = str(columns.cells[column][row])
    mark = "." if "." in example else ","
    always_marked = all(
        _has_mark(cell) or not parse_number(cell, ".")
        for j in {j for _, j in doubtful}
        for cell in texts[j]
    )
    if mark == "." and (columns.delimiter == "," or (always_marked and columns.delimiter != ";")):
        return "."
    if mark == columns.delimiter or (not always_marked and len(doubtful) >= _UNLIKELY_BY_CHANCE):
        decimal = _OTHER_MARK[mark]
    elif always_marked:
        decimal = mark
    else:
        problem = 'can have decimals or thousands. Say which with --decimal "." or --decimal ",".'
        raise columns.error(row, column, problem)
    warn(
        f'{columns.place(row, column)}: "{example}" is read as {parse_number(example, decimal):g}. '
        f'If that is wrong, set --decimal "{_OTHER_MARK[decimal]}".'
    )
    return decimal
