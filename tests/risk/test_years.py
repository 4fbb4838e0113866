import numpy as np
import pandas as pd
import pytest
from support.series import SERIES, in_spells, true_level

import extfactor as ef

pytestmark = pytest.mark.calibration

DAYS = 10_958


def dated(values, step="D"):
    return pd.DataFrame(values, pd.date_range("1990", periods=len(values), freq=step))


def quick_fit(table, **settings):
    return ef.fit(table, n_factors=1, **settings)


def share_of_events(risk, rows_per_year=365.25):
    return risk.events_per_year / risk.probability / rows_per_year


@pytest.fixture(scope="module")
def spells():
    rng = np.random.default_rng(0)
    return dated(in_spells(rng.normal(size=(DAYS, 3)) + rng.normal(size=(DAYS, 1)), rng, 4)[:DAYS])


@pytest.fixture(scope="module")
def fit(spells):
    return quick_fit(spells)


def test_the_parts_of_an_answer_follow_from_each_other(fit):
    risk = fit.probability([0, 1], quantile=0.995)
    chances = share_of_events(risk) * 365.25
    assert risk.return_period == pytest.approx(1 / risk.probability)
    assert risk.return_period_years == pytest.approx(1 / risk.events_per_year)
    assert risk.annual_probability == pytest.approx(1 - (1 - risk.probability) ** chances)


@pytest.mark.parametrize("event", ["all", "any", 2])
def test_a_spell_of_four_rows_counts_once(fit, event):
    assert share_of_events(fit.probability(event=event, quantile=0.99)) == pytest.approx(
        0.25, rel=0.3
    )


def test_so_it_does_in_a_total_and_under_a_condition(fit):
    total = fit.total()
    assert share_of_events(total.probability(total.level(0.005))) == pytest.approx(0.25, rel=0.3)
    given, both = (fit.probability([0, 1], quantile=0.99, given=name) for name in (1, None))
    assert given.events_per_year == pytest.approx(both.events_per_year)


def test_all_is_never_commoner_than_a_part_nor_any_rarer(fit):
    rng = np.random.default_rng(1)
    for _ in range(15):
        levels = dict(enumerate(rng.uniform(2.5, 5, 2)))
        parts = [fit.probability(levels={j: at}).events_per_year for j, at in levels.items()]
        both, either = (
            fit.probability(event=e, levels=levels).events_per_year for e in ("all", "any")
        )
        assert both <= min(parts) * 1.000001
        assert max(parts) * 0.999999 <= either <= sum(parts) * 1.000001


def test_a_higher_level_has_a_longer_return_period(fit):
    periods = [fit.probability(levels={0: at}).return_period_years for at in np.arange(2, 8, 0.1)]
    assert (np.diff(periods) > 0).all()


@pytest.mark.parametrize("name", ["Independent days", "Daily AR(0.9)"])
def test_a_ten_year_event_against_counted_years(name):
    rng, level = np.random.default_rng(2), true_level(SERIES[name], 1, years=2000)
    table = pd.concat(
        [SERIES[name].table(30, rng)[0] for _ in range(16)], axis=1, ignore_index=True
    )
    fit = quick_fit(table)
    periods = [fit.probability(levels={j: level}).return_period_years for j in table]
    assert 10 / 1.3 < np.median(periods) < 13


@pytest.mark.parametrize("settings", [{"window": 3}, {"decluster": 3}], ids=str)
def test_windows_and_declustering_do_not_count_runs_twice(spells, fit, settings):
    merged = quick_fit(spells, **settings)
    ratios = [
        merged.probability(levels={j: 3.5}).events_per_year
        / fit.probability(levels={j: 3.5}).events_per_year
        for j in spells
    ]
    assert np.mean(ratios) == pytest.approx(1, abs=0.25)


def test_a_season_a_gap_or_the_order_of_the_rows_is_no_spell(spells, fit):
    values = np.random.default_rng(0).normal(size=(DAYS, 2))
    values += 2 * np.cos(np.arange(DAYS) * 2 * np.pi / 365.25)[:, None]
    values[2000:8000, 0] = np.nan
    seasonal = quick_fit(dated(values), incomplete="pairwise")
    assert share_of_events(seasonal.probability([0], quantile=0.99)) > 0.85
    shuffled = quick_fit(spells.sample(frac=1, random_state=0))
    years = [item.probability(levels={0: 4}).return_period_years for item in (shuffled, fit)]
    assert years[0] == pytest.approx(years[1], rel=0.02)


def test_yearly_rows_are_years_whatever_their_trend():
    values = np.random.default_rng(0).gumbel(size=(80, 2)) + np.linspace(0, 4, 80)[:, None]
    risk = quick_fit(dated(values, "YS")).probability([0], quantile=0.9)
    assert (risk.annual_probability, risk.return_period_years) == pytest.approx((0.1, 10))


def test_years_need_dates_or_rows_per_year(spells):
    risk = quick_fit(spells.to_numpy()).probability([0], quantile=0.99)
    assert (risk.return_period_years, risk.events_per_year, risk.annual_probability) == (None,) * 3
    risk = quick_fit(spells.to_numpy(), rows_per_year=100).probability([0], quantile=0.99)
    assert risk.events_per_year == pytest.approx(0.25, rel=0.3)


def test_a_loaded_fit_counts_the_same_events(fit, tmp_path):
    fit.save(tmp_path / "model.json")
    loaded = ef.Fit.load(tmp_path / "model.json")
    assert loaded.probability(quantile=0.995) == fit.probability(quantile=0.995)
    assert (
        loaded.total().probability(9).events_per_year == fit.total().probability(9).events_per_year
    )


def test_the_interval_in_years_adds_the_doubt_about_runs(spells, fit):
    risk = ef.bootstrap(spells, fit, 20).probability(levels={0: 4, 1: 4})
    (low, high), (least, most) = risk.interval_years, risk.interval
    assert low < risk.return_period_years < high
    assert most / least < high / low < 2 * most / least
