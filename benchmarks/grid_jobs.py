"""Work on wide tables, each job in a process of its own.

As a script it takes a job's name and its arguments, and prints the result as JSON.
"""

import json
import sys
import timeit
import warnings
from functools import partial
from math import ceil
from pathlib import Path

import numpy as np
import pandas as pd

import extfactor as ef

_RECORDS = Path(__file__).parent.parent.parent / "shared" / "data" / "records"
_QUANTILES = {"iberia": (0.98, 0.99), "gauges": (0.99, 0.998)}
_PAIRS = 120


def real_table(name: str) -> tuple[pd.DataFrame, np.ndarray]:
    """With each variable's latitude and longitude."""
    if name == "iberia":
        table = ef.read_table(_RECORDS / "iberia_winter_rain.nc")
        return table, np.array(list(table.attrs["coordinates"].values()))
    table = ef.read_table(_RECORDS / "us_flow.csv.gz")
    places = pd.read_csv(_RECORDS / "us_flow_gauges.csv", dtype={"variable": str}, index_col=0)
    return table, places.loc[table.columns].to_numpy()


def times() -> dict[str, float]:
    table, fits = real_table("iberia")[0], []
    cells, once = table.columns[400:405], partial(timeit.timeit, number=1)

    def first_answer() -> None:
        fits.append(ef.fit(table, progress=False))
        fits[0].probability(cells, quantile=0.99)

    return {
        "Fit and a first answer": once(first_answer),
        "All of 5 cells": once(lambda: fits[0].probability(cells, quantile=0.999)),
        "At least a tenth": once(lambda: fits[0].probability(event=84, quantile=0.99)),
        "10,000 events": once(lambda: fits[0].simulate_events(10_000)),
    }


def held_out(name: str, parity: str) -> dict[str, dict[str, list[list[float]]]]:
    """By model and kind of event: predicted and counted rows in every other year."""
    table, places = real_table(name)
    table = table.dropna()
    trains = (table.index + pd.Timedelta(days=92)).year % 2 == int(parity)
    fit, test = ef.fit(table[trains], progress=False), table[~trains]
    places = places * [1, np.cos(np.radians(places[:, 0].mean()))]
    rng, d = np.random.default_rng(0), table.shape[1]
    first = rng.choice(d, _PAIRS, replace=False)
    by_distance = np.linalg.norm(places[first, None] - places, axis=2).argsort(axis=1)
    distant = by_distance[np.arange(_PAIRS), rng.integers(d // 4, d, _PAIRS)]
    events = {
        "neighbours": [(pair, 2) for pair in np.c_[first, by_distance[:, 1]]],
        "distant": [(pair, 2) for pair in np.c_[first, distant]],
        "a tenth": [(np.arange(d), ceil(d / 10))],
        "any": [(np.arange(d), 1)],
    }
    shares, fitted = (
        part.rank(method="first").to_numpy() / len(part) for part in (test, table[trains])
    )
    found: dict[str, dict] = {"extfactor": {}, "Counting": {}}
    for quantile in _QUANTILES[name]:
        quantile = round(quantile * len(test)) / len(test)
        for kind, questions in events.items():
            for cells, least in questions:
                risk = fit.probability(table.columns[cells], least, quantile=quantile)
                count, before = (
                    int(((part[:, cells] > quantile + 1e-9).sum(axis=1) >= least).sum())
                    for part in (shares, fitted)
                )
                chances = {"extfactor": risk.probability, "Counting": (before + 0.5) / len(fitted)}
                for model, chance in chances.items():
                    found[model].setdefault(kind, []).append([chance * len(test), count])
    return found


def fit_and_ask(source: str, out: str = "") -> dict[str, float]:
    """A file of numpy's is fitted in memory, and a Zarr store through dask."""
    import xarray

    is_held = source.endswith(".npy")
    table = np.load(source) if is_held else xarray.open_zarr(source, consolidated=False)
    fits, found = [], {}
    found["seconds"] = timeit.timeit(lambda: fits.append(ef.fit(table, progress=False)), number=1)
    status = Path("/proc/self/status").read_text()
    found["peak"] = int(status.partition("VmHWM:")[2].split()[0]) * 1024
    if is_held:
        found["sort"] = timeit.timeit(lambda: np.sort(table, axis=0), number=1)
        table = np.asfortranarray(table)
        found["sort by columns"] = timeit.timeit(lambda: np.sort(table, axis=0), number=1)
    if out:
        fits[0].save(out)
        found["load"] = timeit.timeit(lambda: ef.Fit.load(out), number=1)
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
