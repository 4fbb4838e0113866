"""Real studies of unlike variables, against their own records."""

import numpy as np
import pytest
from support.shared import DATA, needs_real_data, real_table

import extfactor as ef

pytestmark = [pytest.mark.calibration, needs_real_data]


def fit(data, **settings):
    return ef.fit(data, "none", progress=False, **settings)


@pytest.fixture(scope="module")
def buoy():
    return ef.read_table(DATA / "records" / "buoy_a.csv.gz").dropna()


@pytest.fixture(scope="module")
def buoy_fit(buoy):
    return fit(buoy)


def test_a_window_makes_rain_with_a_surge_at_miami_no_rarer():
    table = ef.read_table(DATA / "studies" / "miami_s22.csv.gz").iloc[:, :2].dropna()
    levels = dict(zip(table, (4.72, 3.15), strict=True))
    same_day, *within = (fit(table, window=w).probability(levels=levels) for w in (None, 3, 7))
    assert [risk.count for risk in (same_day, *within)] == [4, 5, 5]
    for risk in within:
        assert 33 / 5 / 2 < risk.return_period_years <= same_day.return_period_years < 33 / 4 * 2
        assert not risk.disagrees


def test_simulated_storms_are_hardly_steeper_than_the_record(buoy, buoy_fit):
    storms = buoy_fit.simulate_years(1000)
    storms = storms[storms["hs"] > buoy_fit.return_levels(1).loc["hs", 1]]
    steepest = (buoy["hs"] / buoy["tz"] ** 2).max()
    assert len(storms) == pytest.approx(1000, rel=0.2)
    is_steeper = storms["hs"] / storms["tz"] ** 2 > steepest
    assert is_steeper[storms["hs"] < buoy["hs"].max()].mean() < 0.05
    assert is_steeper.mean() < 0.1


def test_hourly_rows_and_daily_maxima_give_a_great_wave_one_period(buoy, buoy_fit):
    hourly, daily = (
        item.probability(levels={"hs": 11}).return_period_years
        for item in (buoy_fit, fit(buoy.resample("D").max().dropna()))
    )
    assert abs(np.log(hourly / daily)) < np.log(1.5)


def test_the_difference_of_two_thermometers_stays_within_its_record():
    table = real_table("trentino_heat").iloc[:, :2]
    first, second = table
    total = fit(table, lower_tail=[second]).total({first: 1, second: -1})
    differences = table[first] - table[second]
    assert (differences > total.level(0.01)).sum() == pytest.approx(len(table) / 100, rel=0.3)
    years = differences.index.year[differences > total.level(years=1)].nunique()
    assert 20 <= years <= 45
    assert total.level(years=10) < 1.1 * differences.max()
