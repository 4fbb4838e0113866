"""One reader for users' tables, behind the library, the command line and the workflow."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError, check_choice, check_integer, quoted, suggestion, warn
from extfactor.files import PathLike
from extfactor.tables.cells import Columns, Grid, as_text, is_gap, shorten
from extfactor.tables.dates import holds_dates, numbers_as_dates, to_dates
from extfactor.tables.formats import open_file
from extfactor.tables.layout import find_table
from extfactor.tables.numbers import decimal_marks, holds_numbers, is_code, to_numbers
from extfactor.tables.suspects import YEAR, role_other_than_variable, warn_of_suspect_values

_DATES = "dates"


def read_table(
    path: PathLike,
    *,
    columns: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    time: str | None = None,
    months: Sequence[int] | None = None,
    returns: bool = False,
    missing: Sequence[str | float] = (),
    sheet: str | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """The variables in a CSV, TSV, Excel, Parquet, SAS, SPSS or Stata file.

    Parameters
    ----------
    columns, exclude : names
        Which columns to use, or to leave out. The default is all that look like variables.
    time : name, optional
        The column of dates or years. The default is the first one.
    months : whole numbers from 1 to 12, optional
        Keep only rows in these months.
    returns : bool
        Turn prices into log returns.
    missing : texts or numbers
        Codes that mark a gap, such as -999.
    sheet, header_row, decimal, date_order, encoding
        Needed only if the file is ambiguous: the sheet's name; the line of the names, or 0 if it
        has none; "." or ","; "day-first" or "month-first"; a code page such as "cp1250".

    Returns
    -------
    DataFrame of shape (n, d)
        Floats, with NaN for gaps and any dates as the index. ``attrs["set_aside"]`` says what each
        unused column holds, and ``attrs["notes"]`` what else was done.
    """
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    if date_order is not None:
        check_choice("date_order", date_order, ("day-first", "month-first"))
    if header_row is not None:
        check_integer("header_row", header_row, 0)
    months = months and [check_integer("Each month", month, 1, 12) for month in _listed(months)]
    codes = {as_text(code).strip() for code in _listed(missing)}
    notes: list[str] = []
    source = open_columns(path, sheet, header_row, encoding, codes, notes)

    chosen = None if columns is None else _positions(source, columns)
    time_column = None if time is None else _positions(source, [time])[0]
    left_out = {*_positions(source, exclude), time_column}
    wanted = [j for j in chosen or range(len(source.names)) if j not in left_out]
    _check_unique(source, wanted)
    sorter = _Sorter(source, codes, decimal)
    sorter.sort(wanted, insist=chosen is not None)
    if len(sorter.variables) < 2:
        aside = "".join(f' "{name}" holds {what}.' for name, what in list(sorter.aside.items())[:5])
        raise InputError(
            f"{source.file} has {len(sorter.variables)} usable columns of numbers, and at least 2 "
            f"are needed.{aside} Name the variables with --columns."
        )
    frame = pd.DataFrame({source.names[j]: values for j, values in sorter.variables.items()})
    times = sorter.times(time_column, date_order, strict=bool(months or returns), notes=notes)
    if times is not None:
        frame.index = times
    if returns:
        _check_prices(source, sorter.variables)
    frame = _arrange_in_time(frame, months, returns, notes)
    warn_of_suspect_values(frame)
    frame.attrs = {"set_aside": sorter.aside, "notes": notes}
    return frame


def open_columns(
    path: PathLike,
    sheet: str | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
    missing: Iterable[str] = (),
    notes: list[str] | None = None,
) -> Columns:
    file = Path(path).expanduser()
    content = open_file(file, sheet, encoding)
    if isinstance(content, Grid):
        return find_table(
            content, file.name, header_row, set(missing), [] if notes is None else notes
        )
    if not len(content.lines):
        raise InputError(f"{file.name} has no rows. Save the table again.")
    return content


@dataclass
class _Sorter:
    """Tells variables from dates, text and counters."""

    source: Columns
    missing: set[str]
    decimal: str | None
    variables: dict[int, np.ndarray] = field(default_factory=dict)
    aside: dict[str, str] = field(default_factory=dict)

    def sort(self, wanted: list[int], insist: bool) -> None:
        """With ``insist`` the user named these columns, so none is set aside."""
        source = self.source
        kinds = {j: self._kind_other_than_numbers(j) for j in wanted}
        numeric = [j for j in wanted if kinds[j] is None]
        marks = (
            dict.fromkeys(numeric, self.decimal) if self.decimal else decimal_marks(source, numeric)
        )
        for j in wanted:
            name, kind = source.names[j], kinds[j]
            if kind is None:
                values = to_numbers(source, j, marks[j], self.missing)
                kind = self._role(name, values)
                if kind is None or (insist and kind != "no values"):
                    self.variables[j] = values
                    if kind:
                        warn(f'"{name}" looks like {kind}, but is used as a variable, as asked.')
                    continue
            if insist:
                raise InputError(f'{source.file}: "{name}" holds {kind}. Take it out of --columns.')
            self.aside[name] = kind
        unexpected = [f'"{name}" ({kind})' for name, kind in self.aside.items() if kind != _DATES]
        if unexpected:
            more = f" and {len(unexpected) - 8} more" if len(unexpected) > 8 else ""
            warn(
                f"Set aside, not used as variables: {', '.join(unexpected[:8])}{more}. "
                "To choose the variables yourself, set --columns."
            )

    def times(
        self, chosen: int | None, order: str | None, strict: bool, notes: list[str]
    ) -> pd.DatetimeIndex | None:
        source = self.source
        unused = [j for j in range(len(source.names)) if j not in self.variables]
        years = [j for j in unused if self.aside.get(source.names[j]) == YEAR]
        for j in [*unused, *years] if chosen is None else [chosen]:
            asked = chosen is not None or j not in unused
            dates = self._dates(j, order, strict or chosen is not None, asked)
            if j in unused:
                unused.remove(j)
            if dates is not None and (
                chosen is not None or not asked or dates.is_monotonic_increasing
            ):
                notes.append(f'The time of each row is taken from "{source.names[j]}".')
                return dates.rename(source.names[j])
        if chosen is not None:
            raise source.error(0, chosen, "is not a date or a year. Give another column as --time.")
        return None

    def _dates(
        self, j: int, order: str | None, strict: bool, asked: bool
    ) -> pd.DatetimeIndex | None:
        cells, kind = self.source.cells[j], self._kind_other_than_numbers(j)
        if kind == _DATES:
            if isinstance(cells, np.ndarray):
                return pd.DatetimeIndex(cells)
            return to_dates(self.source, j, order, strict)
        if kind is not None:
            return None
        try:
            values = to_numbers(self.source, j, decimal_marks(self.source, [j])[j], self.missing)
        except InputError:
            return None
        return numbers_as_dates(values, self.source.names[j], asked)

    def _kind_other_than_numbers(self, j: int) -> str | None:
        cells = self.source.cells[j]
        if isinstance(cells, np.ndarray):
            return _DATES if cells.dtype.kind == "M" else None
        if holds_numbers(cells, self.missing):
            filled = [cell for cell in cells[:20] if not is_gap(cell)]
            return "codes with leading zeros" if filled and all(map(is_code, filled)) else None
        if holds_dates(cells):
            return _DATES
        example = next((c for c in cells if not is_gap(c) and c not in self.missing), None)
        return "no values" if example is None else f'text such as "{shorten(as_text(example), 20)}"'

    @staticmethod
    def _role(name: str, values: np.ndarray) -> str | None:
        if np.isnan(values).all():
            return "no values"
        if numbers_as_dates(values, name, chosen=False) is not None:
            return _DATES
        return role_other_than_variable(name, values)


def _listed(items: Any) -> list[Any]:
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def _positions(source: Columns, names: Sequence[str]) -> list[int]:
    found = []
    typed = [str(name) for name in _listed(names)]
    # On a command line, a,b,c is as likely as a b c.
    parts = (
        part for text in typed for part in ([text] if text in source.names else text.split(","))
    )
    for name in dict.fromkeys(part.strip() for part in parts):
        if name not in source.names:
            raise InputError(
                f'{source.file} has no column "{name}". {suggestion(name, source.names)}'
            )
        found += [j for j, other in enumerate(source.names) if other == name]
    return found


def _check_unique(source: Columns, wanted: list[int]) -> None:
    for name, count in Counter(source.names[j] for j in wanted).items():
        if count > 1:
            places = " and ".join(str(j + 1) for j in wanted if source.names[j] == name)
            raise InputError(
                f"{source.file}: columns {places} are each named {quoted([name])}. Give each its "
                "own name, or say with --header-row which line has the names."
            )


def _check_prices(source: Columns, variables: dict[int, np.ndarray]) -> None:
    for j, values in variables.items():
        if (values <= 0).any():
            problem = "is no price, so it has no return. Drop --returns, or add it to --missing."
            raise source.error(int((values <= 0).argmax()), j, problem)


def _arrange_in_time(
    frame: pd.DataFrame, months: Sequence[int] | None, returns: bool, notes: list[str]
) -> pd.DataFrame:
    dated = isinstance(frame.index, pd.DatetimeIndex)
    if dated and not frame.index.hasnans and not frame.index.is_monotonic_increasing:
        frame = frame.sort_index(kind="stable")
        notes.append("The rows are put in time order.")
    if dated and 0 < frame.index.dropna().duplicated().sum() < len(frame) / 4:
        repeated = frame.index.dropna()[frame.index.dropna().duplicated()]
        warn(f"{len(repeated):,} rows repeat an earlier time, first {repeated[0]}. All are used.")
    if returns:
        frame = np.log(frame).diff().iloc[1:]
        notes.append("Prices are turned into log returns, which costs the first row.")
    if months:
        if not dated:
            raise InputError("Choosing months needs a column of dates. Name it with --time.")
        inside = frame.index.month.isin(months)
        if not inside.any():
            raise InputError(f"No row is in the months {list(months)}. Check --months and --time.")
        notes.append(
            f"{(~inside).sum():,} of {len(frame):,} rows are in other months and left out."
        )
        frame = frame[inside]
    return frame
