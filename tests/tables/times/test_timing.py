"""Rows a year, over made-up calendars."""

import numpy as np
import pandas as pd
import pytest
from support.models import rivers

import extfactor as ef
from extfactor.tables.times.timing import read_timing


@pytest.mark.parametrize("seed", range(120))
def test_calendars_with_gaps_and_seasons(seed):
    rng = np.random.default_rng(seed)
    frequency = rng.choice(["3h", "6h", "D", "B", "W", "MS"])
    first, length = rng.integers(12), rng.choice([3, 4, 6, 12, 12])
    whole = pd.date_range("1988-01-01", "2015-12-31 23:00", freq=frequency)
    whole = whole[(whole.month - 1 - first) % 12 < length]
    start = rng.integers(len(whole) // 4)
    times = whole[start : start + rng.integers(len(whole) // 3, len(whole) // 2)]
    times = times[~times.year.isin(rng.choice(times.year.unique()[1:-1], rng.integers(4)))]
    gap = rng.integers(len(times))
    times = times.delete(slice(gap, gap + rng.integers(len(times) // 20 + 1)))
    if frequency != "B":
        times = times[rng.random(len(times)) > rng.choice([0, 0.05, 0.15])]
    times = times.append(times[: rng.integers(2) * len(times) // 10])
    assert read_timing(times).rows_per_year == pytest.approx(len(whole) / 28, rel=0.02)


def test_trading_days_and_hours():
    days = pd.bdate_range("2001", "2010-12-31")
    days = days[np.arange(len(days)) % 29 > 0]
    assert read_timing(days).rows_per_year == pytest.approx(len(days) / 10, rel=0.005)
    hours = days.repeat(7) + pd.to_timedelta(np.tile(np.arange(9, 16), len(days)), "h")
    assert read_timing(hours).rows_per_year == pytest.approx(len(hours) / 10, rel=0.005)


@pytest.mark.parametrize("months", [range(1, 13), [11, 12, 1, 2]])
def test_events_with_absent_years(months):
    days = pd.date_range("1950", "2019-12-31")
    days = days[days.month.isin(months) & ~days.year.isin(range(1970, 1985))]
    events = days[np.random.default_rng(0).random(len(days)) < 0.05]
    assert read_timing(events).rows_per_year == pytest.approx(len(events) / 55, rel=0.02)


def test_annual_maxima_dated_by_their_day_in_the_water_year():
    starts = pd.to_datetime([f"{year}-10-01" for year in range(1950, 2020) if year % 9])
    days = np.random.default_rng(0).integers(200, size=len(starts))
    assert read_timing(starts + pd.to_timedelta(days, "D")).rows_per_year == 1


@pytest.mark.parametrize(
    ("times", "why"),
    [
        (pd.date_range("2000", periods=200), "less than a year"),
        (
            pd.date_range("2000", periods=400).append(pd.date_range("2002", periods=500, freq="h")),
            "step changes",
        ),
        (
            pd.date_range("2000", periods=4000)[np.random.default_rng(0).random(4000) < 0.48],
            "events or a record",
        ),
    ],
)
def test_where_it_cannot_be_known(times, why):
    assert read_timing(times).rows_per_year is None
    assert why in read_timing(times).account


def test_the_user_can_say():
    fit = ef.fit(rivers(500).to_numpy(), "htsp", rows_per_year=50)
    assert fit.probability([0], quantile=0.99).return_period_years == pytest.approx(2)
