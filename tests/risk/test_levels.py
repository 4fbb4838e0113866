import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.series import SERIES, autoregressive, true_level

import extfactor as ef
from extfactor.risk import curves

pytestmark = [pytest.mark.calibration, pytest.mark.xdist_group("weather")]


@pytest.fixture(autouse=True)
def fewer_points(monkeypatch):
    monkeypatch.setattr(curves, "_LINES", 14)
    monkeypatch.setattr(curves, "_IN_BAND", 3)


@pytest.fixture(scope="module")
def resampled(weather, weather_fit):
    return ef.bootstrap(weather, weather_fit, 20)


@pytest.fixture(scope="module")
def gaussian():
    """Independent days, whose second variable is lognormal."""
    values = autoregressive(20_000, 0, np.random.default_rng(1)).astype(float)
    return ef.fit(np.c_[values[:, 0], np.exp(values[:, 1] / 2)], n_factors=1, rows_per_year=365)


def period(fit, levels, event="all"):
    return fit.probability(event=event, levels=levels).return_period_years


def test_a_return_level_gives_back_its_period(weather_fit):
    levels = weather_fit.return_levels()
    assert levels.columns.tolist() == [2, 10, 50, 100]
    assert levels.loc["wind"].is_monotonic_increasing
    assert levels.loc["cold"].is_monotonic_decreasing
    for (name, years), level in levels.stack().items():
        assert period(weather_fit, {name: level}) == pytest.approx(years, rel=1e-3)
    total = weather_fit.total({"wind": 1, "cold": -2})
    assert total.probability(total.level(years=30)).return_period_years == pytest.approx(30, 0.01)
    assert total.shortfall(years=30) > total.level(years=30)


def test_years_stand_where_a_quantile_does(weather_fit):
    levels = weather_fit.return_levels([5, 20])
    asked = weather_fit.probability(years={"wind": 5, "cold": 20}, levels={"rain": 1})
    by_hand = {"rain": 1, "wind": levels[5]["wind"], "cold": levels[20]["cold"]}
    assert asked.return_period_years == pytest.approx(period(weather_fit, by_hand), rel=0.02)
    events = weather_fit.simulate_events(200, years=20, given="cold")
    assert events["cold"].max() == pytest.approx(levels[20]["cold"], abs=0.02)


def test_a_window_does_not_count_twice(weather):
    fit = ef.fit(weather[:4000], n_factors=1, window=3)
    assert fit.probability("wind", years=10).return_period_years == pytest.approx(10)


def test_the_interval_of_a_level_holds_the_truth(resampled, weather_fit):
    levels = resampled.return_levels([10, 100])
    assert levels[100]["estimate"].equals(weather_fit.return_levels(100)[100])
    assert (levels[10]["low"] < levels[10]["estimate"]).all()
    assert (levels[10]["high"] > levels[10]["estimate"]).all()
    truth = true_level(SERIES["Seasonal AR(0.8)"], 1, 10, 2000)
    assert levels[10]["low"]["wind"] < truth < levels[10]["high"]["wind"]
    assert levels[10]["low"]["cold"] < -truth < levels[10]["high"]["cold"]
    assert resampled.probability("wind", years=10).interval_years == pytest.approx((10, 10))


def test_yearly_maxima_have_their_median_as_the_two_year_level():
    values = np.random.default_rng(0).gumbel(size=(200, 2))
    table = pd.DataFrame(values, pd.date_range("1800", periods=200, freq="YS"))
    levels = ef.fit(table).return_levels(2)[2]
    assert levels.to_numpy() == pytest.approx(np.median(values, axis=0), abs=0.03)


@pytest.mark.parametrize(("other", "event"), [("cold", "any"), ("rain", "all")])
def test_every_point_of_a_curve_has_its_period(weather_fit, other, event):
    curve = weather_fit.return_curve("wind", other, years=25, event=event)
    assert len(curve) > 8
    assert curve["wind"].is_monotonic_increasing
    assert (curve[other] * (1 if other == "cold" else -1)).is_monotonic_increasing
    for _, point in curve.iterrows():
        assert period(weather_fit, point, event) == pytest.approx(25, rel=0.05)


def test_a_curve_has_a_band_and_a_figure(resampled):
    curve = resampled.return_curve("wind", "cold", years=10)
    for name in ("wind", "cold"):
        assert (curve[name]["low"] < curve[name]["estimate"]).all()
        assert (curve[name]["estimate"] < curve[name]["high"]).all()
    axes = resampled.plot("curve", variables=["wind", "cold"], years=10)
    assert axes.lines[1].get_ydata() == pytest.approx(curve["cold"]["estimate"].to_numpy())
    assert len(axes.lines[0].get_xdata()) == resampled.fit.n


def test_a_gaussian_curve_and_its_likeliest_point_match_the_closed_form(gaussian):
    law = stats.multivariate_normal(cov=[[1, 0.7], [0.7, 1]])

    def normal(table):
        return np.c_[table[0], 2 * np.log(table[1])]

    def density(table):
        return law.pdf(normal(table)) / table[1]

    curve = gaussian.return_curve(0, 1, years=10)
    assert np.median(1 / 365 / law.cdf(-normal(curve))) == pytest.approx(10, rel=0.35)
    event = gaussian.design_events(years=10)
    assert density(event).item() > 0.8 * density(curve).max()
    # Far values of the long tail are spread more thinly, so the short one takes the lead.
    assert 0.05 < -np.diff(normal(event)).item() < 0.5


def test_the_others_follow_a_design_event_as_regression_says(gaussian):
    event = gaussian.design_events([0], years=10).loc[10]
    assert event[0] == pytest.approx(gaussian.return_levels(10)[10][0], abs=0.01)
    assert 2 * np.log(event[1]) == pytest.approx(0.7 * event[0], abs=0.25)


def test_a_max_linear_design_event_has_a_cause_for_each_variable():
    table = ef.MaxLinearModel([[1, 0], [0, 1], [0.4, 0.6]]).sample(5000)
    fit = ef.fit(table, rows_per_year=365)
    event = fit.design_events([0, 1], "any", years=100).loc[100]
    # Each has its 200-year level, of which the third variable gets 0.6.
    assert period(fit, event[[2]]) == pytest.approx(0.6 * 200, rel=0.3)


@pytest.mark.parametrize("event", ["all", "any", 2])
def test_a_design_event_of_three_has_its_period(weather_fit, event):
    point = weather_fit.design_events(event=event, years=50).loc[50]
    assert period(weather_fit, point, event) == pytest.approx(50, rel=0.05)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: fit.return_levels(0.01), r"no extreme for \"wind\".* Ask for 0\.\d+ years"),
        (lambda fit: fit.return_levels([]), "at least one"),
        (lambda fit: fit.return_levels("ten"), "years must be a number"),
        (lambda fit: fit.total({"wind": 1}).level(years=0.01), "no extreme for this total"),
        (lambda fit: fit.total({"wind": 1}).level(), "either a probability"),
        (lambda fit: fit.return_curve("wind", "cold", years=0.01), "Ask for"),
        (lambda fit: fit.return_curve("wind", "wind", years=10), "two different"),
        (lambda fit: fit.probability(quantile=0.99, years=10), "Give one"),
        (lambda fit: fit.plot("curve"), "needs two variables"),
        (lambda fit: fit.at(1), "no covariate"),
    ],
)
def test_a_question_without_an_answer_names_the_mend(weather_fit, ask, message):
    with pytest.raises(ef.InputError, match=message):
        ask(weather_fit)


def test_years_need_dates_and_rows(weather):
    undated = ef.fit(weather.to_numpy()[:1000], n_factors=1)
    for fit, message in ((undated, "set rows_per_year"), (ef.htsp(np.eye(2), 0.1), "chi alone")):
        for ask in (
            lambda fit: fit.return_levels(10),
            lambda fit: fit.total().level(years=10),
            lambda fit: fit.design_events(years=10),
            lambda fit: fit.simulate_years(10),
        ):
            with pytest.raises(ef.InputError, match=message):
                ask(fit)
