"""A short record allows for a heavier kind of storm, and a long one without it rules it out."""

import numpy as np
import pytest
from support.series import SERIES, TWO_STORMS, true_level

import extfactor as ef


def period(series, level):
    return ef.fit(series, progress=False).probability(levels={0: level}).return_period_years


def test_seven_years_seldom_take_the_10_year_cyclone_for_a_100_year_one():
    series, rng = TWO_STORMS["Daily, 0.3 a year"], np.random.default_rng(0)
    level = true_level(series, 1, years=2000)
    periods = np.array([period(series.table(7, rng)[0], level) for _ in range(40)])
    assert (periods > 100).mean() <= 0.05
    assert 5 < np.median(periods) < 20


def test_the_allowance_fades_with_the_length_of_a_record_that_shows_none():
    values = SERIES["Independent days"].table(60, np.random.default_rng(1))[0]
    short, long = (period(values.iloc[: 365 * years], 5) for years in (7, 60))
    assert short < 300 < 1500 < long
    assert period(values, 3.46) == pytest.approx(10, rel=0.5)
