"""Long real records, and the questions that are put to them in their own units and per year."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from support.shared import DATA, real_table

import extfactor as ef

IN_YEARS = ("ohio", "trentino_rain", "trentino_heat", "industries", "plymouth", "buoy")
IN_UNITS = ("irish_wind", "ohio", "trentino_rain", "trentino_heat", "industries")
# A minus asks about the other tail.
FURTHER = ("irish_wind", "-irish_wind", "-trentino_heat", "-industries", "atlantic", "prairie")
_RIVERS = {"ohio": "03", "atlantic": "01", "prairie": "05"}


@dataclass(frozen=True)
class Split:
    """Rows to fit, and how often all of each set passed ``levels`` in so many other ``trials``."""

    table: pd.DataFrame
    test: pd.DataFrame
    levels: pd.Series
    sets: list[list[str]]
    counts: np.ndarray
    trials: int


def record(name: str) -> pd.DataFrame:
    if name[0] == "-":
        return -record(name[1:])
    if name in _RIVERS:
        return gauges().filter(regex=f"^{_RIVERS[name]}").iloc[:, ::2].dropna()
    if name == "buoy":
        return ef.read_table(DATA / "records" / "buoy_a.csv.gz").dropna()
    return _plymouth() if name == "plymouth" else real_table(name)


def gauges() -> pd.DataFrame:
    return ef.read_table(DATA / "records" / "us_flow.csv.gz")


def splits_by_year(table: pd.DataFrame) -> Iterator[Split]:
    sizes = table.groupby(table.index.year).size()
    table = table[table.index.year.isin(sizes.index[sizes >= 0.8 * sizes.max()])]
    for third in range(3):
        fitted = table.index.year % 3 == third
        test = table[~fitted]
        maxima = test.groupby(test.index.year).max()
        levels, sets = level_past(maxima, 4), _sets(table, (1, 2, 3), 20, third)
        counts = np.array([years_with(test, levels[names]) for names in sets])
        yield Split(table[fitted], test, levels, sets, counts, len(maxima))


def splits_by_row(table: pd.DataFrame) -> Iterator[Split]:
    table, folds = table.reset_index(drop=True), np.arange(len(table)) // 50 % 4
    for fold in range(4):
        test = table[folds != fold]
        levels, sets = level_past(test, 15), [[name] for name in table]
        sets += _sets(table, (2, 3), 30, fold)
        counts = np.array([(test[names] > levels[names]).all(axis=1).sum() for names in sets])
        yield Split(table[folds == fold], test, levels, sets, counts, len(test))


def level_past(table: pd.DataFrame, count: int) -> pd.Series:
    return table.apply(lambda column: column.nlargest(count + 1).iloc[-2:].mean())


def years_with(table: pd.DataFrame, levels: pd.Series) -> int:
    return table.index[(table[levels.index] > levels).all(axis=1)].year.nunique()


def _sets(table: pd.DataFrame, sizes: tuple[int, ...], count: int, seed: int) -> list[list[str]]:
    rng, d = np.random.default_rng([3, seed]), table.shape[1]
    drawn = (rng.choice(d, m, replace=False) for m in sizes if m <= d for _ in range(count))
    distinct = dict.fromkeys(tuple(sorted(places)) for places in drawn)
    return [table.columns[list(places)].tolist() for places in distinct]


def _plymouth() -> pd.DataFrame:
    import xarray

    paths = sorted((DATA / "records" / "plymouth").glob("*.nc"))
    years = pd.concat(xarray.load_dataset(path).squeeze().to_dataframe() for path in paths)
    table = years[["u10", "v10", "sp", "tp"]].astype(float)
    return table.assign(sp=-table["sp"], speed=np.hypot(table["u10"], table["v10"]))
