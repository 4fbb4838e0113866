"""Responses of real records, and how often rows that a fit has not seen pass their levels."""

import numpy as np

import extfactor as ef
from support.shared import DATA

OVERTOPPING = "47 * sqrt(9.81 * wave^3) * exp(-(2.35 * (12 - surge) / wave)^1.3)"


def real_case(name):
    """The table, the settings, the response, and the rows that part two events."""
    if name == "Newlyn":

        def overtopping(x):
            wave, freeboard = x["wave"], 12 - x["surge"]
            return 47 * np.sqrt(9.81 * wave**3) * np.exp(-((2.35 * freeboard / wave) ** 1.3))

        table = ef.read_table(DATA / "studies" / "newlyn.csv")
        return table, {"rows_per_year": 584}, overtopping, 4
    table = ef.read_table(DATA / "records" / "buoy_a.csv.gz").dropna()
    return table, {}, lambda x: x["hs"] ** 2 * x["tz"], 72


def separate_events(passes, pause):
    rows = np.flatnonzero(passes)
    return int((np.diff(rows, prepend=-2 * pause) > pause).sum())


def held_out_passes(name):
    """For 1 and 2 years: the events counted and expected, with each half fitted in turn."""
    table, settings, function, pause = real_case(name)
    halves, found = (table[: len(table) // 2], table[len(table) // 2 :]), np.zeros((2, 2))
    for fitted, other in (halves, halves[::-1]):
        response = ef.fit(fitted, progress=False, **settings).response(function)
        length = len(other) / settings.get("rows_per_year", 8766)
        for row, years in zip(found, (1, 2), strict=True):
            passes = function(other) > response.level(years=years)
            row += separate_events(passes, pause), length / years
    return found


def period_in_catalogue(name, years=20_000):
    """That of the response's 100-year level, by counting."""
    table, settings, function, _ = real_case(name)
    fit = ef.fit(table, progress=False, **settings)
    events = fit.simulate_years(years, quantile=0.998).astype(float)
    return years / (function(events) > fit.response(function).level(years=100)).sum()
