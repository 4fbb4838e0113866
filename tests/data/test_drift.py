import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri
from support.series import SERIES, moved_by, warming

import extfactor as ef
from extfactor.data.covariates import matched
from extfactor.data.preparation import prepare_sample
from extfactor.settings import Settings

pytestmark = pytest.mark.xdist_group("drift")
WARMING = warming(np.random.default_rng(0))
STEADY = SERIES["Independent days"].table(40, np.random.default_rng(0)).astype(float)[:-1]
TABLE = moved_by(STEADY, WARMING, 1, 0.4) * [1, -1]
LEVEL = -ndtri(1 / 50 / 365.25)


@pytest.fixture(scope="module")
def fit():
    return ef.fit(TABLE, n_factors=1, lower_tail=[1], covariate=WARMING)


@pytest.fixture(scope="module")
def resampled(fit):
    return ef.bootstrap(TABLE, fit, 40)


@pytest.mark.parametrize("value", [0, 1.2])
def test_the_level_at_each_end_is_found(resampled, value):
    levels = resampled.at(value).return_levels(50)[50]
    truth = (value + np.exp(0.4 * value) * LEVEL) * np.array([1, -1])
    assert levels["estimate"].to_numpy() == pytest.approx(truth, rel=0.1)
    assert ((levels["low"] < truth) & (truth < levels["high"])).all()


def test_the_doubt_about_the_slope_grows_outside_the_record_which_answers_say(resampled):
    with pytest.warns(ef.ExtfactorWarning, match="outside the values seen"):
        far = resampled.at(4)
    widths = [item.return_levels(2)[2].loc[0] for item in (resampled.at(0.6), far)]
    near, outside = ((item["high"] - item["low"]) / item["estimate"] for item in widths)
    assert outside > 3 * near
    assert "outside the values seen" in far.probability(years=10).note
    assert "outside" not in resampled.probability(years=10).note


def test_a_moved_fit_is_stored_and_resampled(fit, resampled, tmp_path):
    fit.at(0.3).save(tmp_path / "model.json")
    loaded = ef.Fit.load(tmp_path / "model.json")
    assert loaded.at(1).return_levels().to_numpy() == pytest.approx(
        fit.at(1).return_levels().to_numpy()
    )
    again = ef.bootstrap(TABLE, loaded, 40).return_levels(10)
    assert again.to_numpy() == pytest.approx(resampled.at(0.3).return_levels(10).to_numpy())
    risk = loaded.probability(levels={0: 3.3})
    assert risk.count == pytest.approx(risk.probability * fit.n, rel=0.25)


def test_no_slope_is_invented():
    tables = (
        SERIES["Daily AR(0.9)"].table(40, np.random.default_rng(seed))[:-1] for seed in range(20)
    )
    drifts = [prepare_sample(table, Settings(covariate=WARMING)).drift for table in tables]
    assert np.mean([drift.are_moving for drift in drifts]) <= 0.1
    used, estimated = (
        np.square([getattr(drift, key)[:, [0, -1]] for drift in drifts]).mean(axis=(0, 1))
        for key in ("slopes", "estimates")
    )
    assert (used < [0.7, 0.3] * estimated).all()


def test_dry_days_and_a_cap_stay_where_they_are():
    table = pd.DataFrame({"rain": STEADY[0].clip(0), "loss": STEADY[1]})
    table = moved_by(table, WARMING, 0, 0.5).clip(upper=[np.inf, 4], axis=1)
    sample = prepare_sample(table, Settings(covariate=WARMING)).at(0)
    assert sample.drift.are_moving.all()
    assert np.array_equal(sample.values[:, 0] == 0, table["rain"] == 0)
    assert sample.values[:, 1].max() == 4
    assert sample.values[:, 0] == pytest.approx(STEADY[0].clip(0).to_numpy(), rel=0.15)


def test_detrend_is_the_covariate_time_and_a_column_can_be_one():
    by_time, by_year = (
        prepare_sample(TABLE, Settings(**keys))
        for keys in ({"detrend": True}, {"covariate": "year"})
    )
    assert np.array_equal(by_time.values, by_year.values)
    assert by_time.drift.value == pytest.approx(2030, abs=0.01)
    column = TABLE.assign(warming=WARMING[TABLE.index.year].to_numpy())
    assert np.array_equal(
        prepare_sample(column, Settings(covariate="warming")).values,
        prepare_sample(TABLE, Settings(covariate=WARMING)).values,
    )


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        ([1999, 2000, 2001], [1, 2, 2]),
        (pd.to_datetime(["1999-07-01", "2000-07-01", "2001-07-01"]), [1, 2, 2]),
        (pd.period_range("1999-12", periods=3, freq="M"), [1, 2, 3]),
        (pd.date_range("1999-12-31 12:00", periods=3), [1, 2, np.nan]),
    ],
)
def test_a_value_holds_for_its_period(index, expected):
    rows = pd.to_datetime(["1999-12-31 23:00", "2000-01-01 00:00", "2000-02-29 06:00"])
    assert np.array_equal(matched(pd.Series([1, 2, 3], index), rows, {}), expected, equal_nan=True)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"covariate": WARMING[2:]}, "does not cover 730 of .* 1990-01-01 to 1991-12-31. Extend"),
        ({"covariate": WARMING.to_numpy()}, "40 values and the table 14,609 rows"),
        ({"covariate": WARMING * 0}, "the same in all rows"),
        ({"covariate": "warming"}, 'no column "warming"'),
        ({"covariate": 1.5}, "one series of numbers"),
        ({"covariate": WARMING, "detrend": True}, "Drop detrend"),
    ],
)
def test_a_covariate_that_cannot_serve_is_named(keys, message):
    with pytest.raises(ef.InputError, match=message):
        ef.fit(TABLE, **keys)
