"""Long tables, with a row for each time and station, turned into one column a station."""

import shlex
from collections.abc import Iterable

import numpy as np
import pandas as pd

from extfactor.errors import InputError, quoted, warn
from extfactor.tables.cells import MAX_CELLS, as_name, distinct
from extfactor.tables.shaping.column_roles import POSITION_NAME, STATION_NAME
from extfactor.tables.shaping.column_sorter import DATES, NO_VALUES, Sorter


def find_key(sorter: Sorter, times: pd.DatetimeIndex | None) -> list[int]:
    """The column that tells apart the rows of one time, if times repeat as in a long table."""
    if times is None or times.duplicated(keep=False).mean() < 0.5:
        return []
    names = sorter.source.names
    labels = [
        j
        for j, name in enumerate(names)
        if j not in sorter.time_columns
        and sorter.aside.get(j) not in (DATES, NO_VALUES)
        and (j not in sorter.variables or STATION_NAME.fullmatch(name))
    ]
    stamps = pd.factorize(times)[0].astype(np.int64)
    for j in sorted(labels, key=lambda j: not STATION_NAME.fullmatch(names[j])):
        if not (STATION_NAME.fullmatch(names[j]) or sorter.holds_labels(j)):
            continue
        keys, places = _keys(sorter, [j])
        repeats = pd.Index(stamps * len(keys) + places).duplicated().mean()
        if 1 < len(keys) <= len(times) / 10 and repeats < 0.02:
            return [j]
    return []


def find_value(sorter: Sorter, key: list[int], taken: Iterable[int]) -> int:
    """The one variable that is neither a station's position nor otherwise fixed by the station."""
    names, places = sorter.source.names, _keys(sorter, key)[1]
    varying = [
        j
        for j in taken
        if j not in key
        and not POSITION_NAME.fullmatch(names[j])
        and pd.Series(sorter.variables[j]).groupby(places).nunique().max() > 1
    ]
    if len(varying) != 1:
        by = ",".join(names[j] for j in key)
        raise InputError(
            f'{sorter.source.file} is a long table, with a row for each time and "{by}". Say which '
            f"value to use, as in --by {shlex.quote(by)} --value NAME. "
            f"It has {quoted(names[j] for j in varying) or 'no numbers'}."
        )
    return varying[0]


def pivot(
    sorter: Sorter, times: pd.DatetimeIndex | None, key: list[int], value: int
) -> pd.DataFrame:
    source = sorter.source
    if times is None:
        raise InputError(
            f"{source.file} has no column of dates to line stations up by. Set --time."
        )
    keys, places = _keys(sorter, key)
    rows, index = pd.factorize(times, sort=True)
    if len(index) * len(keys) > MAX_CELLS // 4:
        raise InputError(
            f"{source.file}: {len(keys):,} stations at {len(index):,} times are too many. "
            "Check --by."
        )
    values, table = sorter.variables[value], np.full((len(keys), len(index)), np.nan)
    usable = np.flatnonzero((rows >= 0) & ~np.isnan(values))[::-1]
    table[places[usable], rows[usable]] = values[usable]
    clashes = usable[table[places[usable], rows[usable]] != values[usable]]
    if len(clashes):
        problem = f'is a second value of "{keys[places[clashes[-1]]]}" at {times[clashes[-1]]}.'
        if len(clashes) > len(usable) / 50:
            raise source.error(
                clashes[-1], value, f"{problem} Add the column that tells them apart to --by."
            )
        warn(
            f"{source.error(clashes[-1], value, problem)} "
            f"The first is used, {len(clashes):,} times in all."
        )
    return pd.DataFrame(table.T, index.rename(times.name), keys, copy=False)


def _keys(sorter: Sorter, key: list[int]) -> tuple[list[str], np.ndarray]:
    keys, places = [""], np.zeros(len(sorter.source.lines), np.int64)
    for j in key:
        texts, own = distinct(sorter.source.cells[j])
        places, pairs = pd.factorize(places * len(texts) + own)
        keys = [f"{keys[p // len(texts)]} {as_name(texts[p % len(texts)])}".strip() for p in pairs]
    return keys, places
