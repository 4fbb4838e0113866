"""Values that stand for a gap: those that the user names, and those that give themselves away."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError, each_of, quoted, suggestion, warn
from extfactor.tables.cells import as_text, listed

_USUAL = re.compile(r"-?(9{2,}(\.9+)?|9\.9{2,})|-9\.9|-(8{3,}|7{3,}|32768)|32767|-?1e\+(20|30)")
_ABSURD = 1e15  # times the other values
_MOST_CODES = 3
_FEWEST_OTHERS = 10


@dataclass(frozen=True)
class Missing:
    """Codes by column; those under None hold for all."""

    codes: dict[str | None, set[str]]

    @classmethod
    def parse(cls, missing: Any) -> "Missing":
        """From codes, texts such as "WVHT=99", or a mapping of names to codes."""
        if isinstance(missing, Mapping):
            missing = [
                f"{name}={as_text(code)}" for name in missing for code in listed(missing[name])
            ]
        codes: dict[str | None, set[str]] = {None: set()}
        for item in listed(missing):
            name, _, code = as_text(item).strip().rpartition("=")
            key, code = (
                (name.strip(), code.strip()) if name and code else (None, as_text(item).strip())
            )
            codes.setdefault(key, set()).add(code)
        return cls(codes)

    def of(self, name: str | None) -> set[str]:
        return self.codes[None] | self.codes.get(name, set())

    def all(self) -> set[str]:
        return set().union(*self.codes.values())

    def check_names(self, known: Iterable[str]) -> None:
        for name in self.codes.keys() - {None, *known}:
            raise InputError(f'--missing names no column "{name}". {suggestion(name, known)}')


def remove_gap_codes(frame: pd.DataFrame, keep: bool = False) -> pd.DataFrame:
    """A value that repeats far outside the rest of its column becomes a gap. Lone ones stay."""
    certain: dict[str, dict[str, int]] = {}
    doubtful: dict[str, list[str]] = {}
    columns = {}
    for name, column in frame.items():
        columns[name] = values = column.to_numpy()
        for code, count, is_certain in _codes(values):
            if is_certain and not keep:
                certain.setdefault(f"{code:.10g}", {})[name] = count
                columns[name] = np.where(values == code, np.nan, columns[name])
            else:
                doubtful.setdefault(f"{code:.10g}", []).append(name)
    for text, counts in certain.items():
        warn(
            f"{quoted(counts)} has the value {text} in {sum(counts.values()):,} cells, far outside "
            "the others. It is read as a code for a gap. If it is real, set --keep-outliers."
        )
    for text, names in doubtful.items():
        warn(
            f"{each_of(names)} has the value {text}, which looks like a code for a gap but is used "
            f"as a number. If it marks a gap, set --missing={text}."
        )
    return pd.DataFrame(columns, frame.index, copy=False) if certain else frame


def _codes(column: np.ndarray) -> list[tuple[float, int, bool]]:
    """Each suspect with its count, and whether it is beyond doubt."""
    if not any(
        _may_be_code(column, end) for end in (np.fmin.reduce(column), np.fmax.reduce(column))
    ):
        return []
    ordered = np.sort(column)
    ordered = ordered[: np.searchsorted(ordered, np.nan)]
    starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf))
    values, counts = ordered[starts], np.diff(starts, append=len(ordered))
    if len(values) <= 3:
        # A station may have hardly anything else. A constant 99 may be real.
        codes = [i for i, value in enumerate(values) if abs(value) >= 999 and counts[i] > 1]
        return [
            (values[i], int(counts[i]), True)
            for i in codes
            if _USUAL.fullmatch(f"{values[i]:.10g}")
        ]
    found = []
    edge = min(_MOST_CODES, (len(values) - 2) // 2)
    for sign, far, repeats in ((1, values[::-1], counts[::-1]), (-1, values, counts)):
        for size in range(edge, 0, -1):
            distance, span = sign * (far[size - 1] - far[size]), abs(far[size] - far[-1 - edge])
            verdicts = [
                _verdict(column, far[i], repeats[i], distance, span, far[size]) for i in range(size)
            ]
            if None not in verdicts:
                enough = len(values) > _FEWEST_OTHERS
                found += [
                    (far[i], int(repeats[i]), bool(verdicts[i] and enough)) for i in range(size)
                ]
                break
    return found


def _may_be_code(column: np.ndarray, end: float) -> bool:
    """A quick look at a column's end, which spares most columns the sorting."""
    if _USUAL.fullmatch(f"{end:.10g}") or abs(end) > _ABSURD:
        return True
    return bool(end != 0 and np.count_nonzero(column == end) >= 3)


def _verdict(
    column: np.ndarray, value: float, count: int, distance: float, span: float, nearest: float
) -> bool | None:
    """None for an ordinary value, False for a doubtful one, and True for a code."""
    if abs(value) > _ABSURD * max(abs(nearest), span):
        return True
    if _USUAL.fullmatch(f"{value:.10g}"):
        if count > 1 and (distance > span / 2 or (value < 0 <= nearest and distance > 5)):
            return True
        return False if distance > abs(value) * (0.01 if count > 2 else 0.3) else None
    if count < 3 or distance < span or value == 0:
        return None
    # A true record that lasts, or is carried forward, repeats too: but in a single run.
    runs = 1 + int((np.diff(np.flatnonzero(column == value)) > 1).sum())
    return runs > 2 or distance > 20 * span or (runs > 1 and distance > 3 * span)
