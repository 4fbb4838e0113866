"""Numbers as people write them, and which mark a table uses for decimals."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import islice

import numpy as np

from extfactor.errors import warn
from extfactor.tables.cells import Cell, Columns, is_gap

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
_NOT_PLAIN = {mark: re.compile(rf"[^0-9{mark}eE+\-;]") for mark in _OTHER_MARK}
_ENOUGH_VOTES = 25
_UNLIKELY_BY_CHANCE = 50  # decimals that all have three digits, if final zeros were cut


def parse_number(cell: Cell, decimal: str) -> float | None:
    if not isinstance(cell, str):
        return cell
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_MINUS_SIGNS)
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
        return np.inf if text.lower().lstrip("+-") in ("inf", "infinity", "∞") else None
    return float(text.replace(spelling[2] or " ", "").replace(decimal, ".")) / divisor


def is_number(cell: Cell) -> bool:
    return any(parse_number(cell, mark) is not None for mark in _OTHER_MARK)


def is_code(cell: Cell) -> bool:
    """Digits with a leading zero, such as a station id."""
    return isinstance(cell, str) and len(cell) > 2 and cell[0] == "0" and cell.isdigit()


def holds_numbers(cells: Sequence[Cell], missing: Collection[str] = ()) -> bool:
    """Whether at least half of the filled cells are numbers, judged on cells from all over."""
    sample = _filled(cells[:: len(cells) // 40 + 1], missing) or _filled(cells, missing)[:40]
    return bool(sample) and 2 * sum(map(is_number, sample)) >= len(sample)


def to_numbers(columns: Columns, j: int, decimal: str, missing: Collection[str]) -> np.ndarray:
    """Column j in float64, with NaN for gaps and for the codes in ``missing``."""
    cells = columns.cells[j]
    values = cells.astype(np.float64) if isinstance(cells, np.ndarray) else _plain(cells, decimal)
    if values is None:
        known: dict[Cell, float] = {}
        for cell in dict.fromkeys(cells):
            number = np.nan if is_gap(cell) or cell in missing else parse_number(cell, decimal)
            if number is None:
                mend = "Correct it, or add it to --missing if it marks a gap."
                if is_number(cell):
                    mend = f'Other values have "{decimal}" before their decimals. Use one style.'
                raise columns.error(list(cells).index(cell), j, f"is not a number. {mend}")
            known[cell] = number
        values = np.array([known[cell] for cell in cells], dtype=np.float64)
    for code in missing:
        number = parse_number(code, "," if "," in code else ".")
        if number is not None:
            values[values == number] = np.nan
    if np.isinf(values).any():
        problem = "is infinite. Correct it, or add it to --missing if it marks a gap."
        raise columns.error(int(np.isinf(values).argmax()), j, problem)
    return values


def decimal_marks(columns: Columns, numeric: Iterable[int]) -> dict[int, str]:
    """Each column's mark: by its own values, else by the table's, else by how 1.234 can be read."""
    votes = {j: _votes(columns.cells[j]) for j in numeric}
    overall = sum(votes.values(), Counter())
    fallback = overall.most_common(1)[0][0] if overall else _settle_doubt(columns, list(votes))
    return {j: own.most_common(1)[0][0] if own else fallback for j, own in votes.items()}


def _filled(cells: Iterable[Cell], missing: Collection[str]) -> list[Cell]:
    return [cell for cell in cells if not is_gap(cell) and cell not in missing]


def _plain(cells: Sequence[Cell], decimal: str) -> np.ndarray | None:
    """The quick way, for text that has only digits, signs and the decimal mark."""
    try:
        joined = ";".join(cells)  # type: ignore[arg-type]
        if _NOT_PLAIN[decimal].search(joined) or joined.count(";") != len(cells) - 1:
            return None
        return np.array([float(text or "nan") for text in joined.replace(decimal, ".").split(";")])
    except (TypeError, ValueError):
        return None


def _has_mark(cell: Cell) -> bool:
    return isinstance(cell, str) and ("." in cell or "," in cell)


def _votes(cells: Sequence[Cell] | np.ndarray) -> Counter[str]:
    if isinstance(cells, np.ndarray):
        return Counter()
    readings = (
        [mark for mark in _OTHER_MARK if parse_number(cell, mark) is not None]
        for cell in filter(_has_mark, cells)
    )
    return Counter(islice((marks[0] for marks in readings if len(marks) == 1), _ENOUGH_VOTES))


def _settle_doubt(columns: Columns, numeric: list[int]) -> str:
    """Every marked value has three digits after its mark: decimals, or thousands?"""
    doubtful = [
        (i, j)
        for j in numeric
        if not isinstance(columns.cells[j], np.ndarray)
        for i, cell in enumerate(columns.cells[j])
        if _has_mark(cell) and is_number(cell)
    ]
    if not doubtful:
        return "."
    row, column = doubtful[0]
    example = str(columns.cells[column][row])
    mark = "." if "." in example else ","
    always_marked = all(
        _has_mark(cell) or not parse_number(cell, ".")
        for j in {j for _, j in doubtful}
        for cell in columns.cells[j]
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
