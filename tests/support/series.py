"""Series with memory in time, whose return periods are found by counting simulated years."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def autoregressive(n, memory, rng, link=0.7):
    """Two standard normal columns with the correlation ``link``."""
    noise = rng.standard_normal((2, n + 500), dtype=np.float32)
    first, other = lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)[:, 500:]
    return np.column_stack([first, link * first + np.sqrt(1 - link**2) * other])


def recessions(n, rng):
    """Sudden rises that fall off slowly, so that runs persist, on the Gumbel scale."""
    shocks = rng.gumbel(size=(n, 3))
    fall = np.arange(n)[:, None] * np.log(0.8)
    return np.maximum.accumulate(np.maximum(shocks[:, 1:], shocks[:, :1]) - fall) + fall


def seasonal(n, rng):
    return autoregressive(n, 0.8, rng) + 2 * np.cos(np.arange(n) * 2 * np.pi / 365.25)[:, None]


@dataclass(frozen=True)
class Series:
    draw: Callable
    rows_a_day: int = 1

    @property
    def year(self):
        return 365.25 * self.rows_a_day

    def table(self, years, rng):
        values = self.draw(round(years * self.year), rng)
        step = f"{24 // self.rows_a_day}h"
        return pd.DataFrame(values, pd.date_range("1990", periods=len(values), freq=step))


SERIES = {
    "Independent days": Series(lambda n, rng: autoregressive(n, 0, rng)),
    "Daily AR(0.9)": Series(lambda n, rng: autoregressive(n, 0.9, rng)),
    "Hourly AR(0.98)": Series(lambda n, rng: autoregressive(n, 0.98, rng), 24),
    "Recessions": Series(recessions),
    "Seasonal AR(0.8)": Series(seasonal),
}


def with_cyclones(rate, scale, rows_a_day=1):
    """Ordinary waves of about 4.5 m once a year, and ``rate`` cyclones that last a day or so."""

    def draw(n, rng):
        waves = np.exp(0.5 * autoregressive(n, 0.6 ** (1 / rows_a_day**0.8), rng)[:, 0])
        for row in rng.integers(n, size=rng.poisson(rate * n / 365.25 / rows_a_day)):
            near = np.arange(max(row - 2 * rows_a_day, 0), min(row + 2 * rows_a_day, n))
            height = (3 + rng.exponential(scale)) * np.exp(-2 * abs(near - row) / rows_a_day)
            waves[near] = np.maximum(waves[near], height)
        return waves[:, None]

    return Series(draw, rows_a_day)


TWO_STORMS = {
    "Daily, 1 cyclone a year": with_cyclones(1, 2),
    "Daily, 0.3 a year": with_cyclones(0.3, 4),
    "Hourly, 0.5 a year": with_cyclones(0.5, 3, 24),
}


def true_level(series, size, period=10, years=6000):
    """What the first ``size`` columns pass together in 1 - exp(-1 / period) of the years."""
    rng, starts = np.random.default_rng(6), (np.arange(200) * series.year).astype(int)
    parts = (series.draw(round(200 * series.year), rng) for _ in range(years // 200))
    maxima = [np.maximum.reduceat(part[:, :size].min(axis=1), starts) for part in parts]
    return float(np.quantile(maxima, np.exp(-1 / period)))


def in_spells(values, rng, mean=2):
    """Each row is held for a geometric number of rows, so 1 / ``mean`` of them start an event."""
    return np.repeat(values, rng.geometric(1 / mean, len(values)), axis=0)


def warming(rng, years=40):
    """A yearly covariate that rises by about 1.2, with noise."""
    return pd.Series(
        np.linspace(0, 1.2, years) + rng.normal(0, 0.1, years), range(1990, 1990 + years)
    )


def moved_by(table, covariate, shift, stretch):
    each = covariate.reindex(table.index.year).ffill().to_numpy()[:, None]
    return shift * each + np.exp(stretch * each) * table
