import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.models import rivers

import extfactor as ef

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(RNG.normal(size=(8000, 1)) + RNG.normal(size=(8000, 4)), columns=list("ABCD"))


@pytest.fixture(scope="module")
def fit():
    return ef.fit(TABLE, n_factors=1)


def test_a_gaussian_total_against_its_closed_form(fit):
    total, spread, score = fit.total({"A": 2, "B": 1}), np.sqrt(14), stats.norm.isf(1e-3)
    assert total.level(1e-3) == pytest.approx(spread * score, rel=0.05)
    assert total.shortfall(1e-3) == pytest.approx(spread * stats.norm.pdf(score) / 1e-3, rel=0.06)
    assert total.shares(1e-3).to_dict() == pytest.approx({"A": 10 / 14, "B": 4 / 14}, abs=0.03)
    risk = total.probability(total.level(1e-3))
    assert risk.probability == pytest.approx(1e-3)
    assert risk.count == (2 * TABLE["A"] + TABLE["B"] > total.level(1e-3)).sum()


def test_one_variable_is_its_own_total(fit):
    direct = fit.probability(levels={"C": 5}).probability
    assert fit.total({"C": 3}).probability(15).probability == pytest.approx(direct, rel=0.03)


def test_intervals(fit):
    total = ef.bootstrap(TABLE, fit, 20).total()
    low, high = total.level(1e-3).interval
    assert low < np.sqrt(20) * stats.norm.isf(1e-3) < high < 1.25 * low
    assert total.share_intervals(1e-3).eval("low < 0.26 and high > 0.24").all()
    assert np.diff(total.probability(12).interval) > 0
    assert fit.total().level(1e-3).interval is None


def test_constant_links_have_totals_and_scenarios():
    fit, truth = ef.fit(rivers(8000)), rivers(80_000, 1)
    assert fit.total().level(0.002) == pytest.approx(truth.sum(axis=1).quantile(0.998), rel=0.03)
    high, calm = truth > truth.quantile(0.98), {"Passau": 650}
    counted = (high["Wien"] & (truth["Passau"] < 650))[high["Linz"] & high["Ulm"]].mean()
    risk = fit.probability(["Wien"], quantile=0.98, given=["Linz", "Ulm"], below=calm)
    assert risk.probability == pytest.approx(counted, abs=0.04)
    drawn = fit.simulate_events(3000, quantile=0.98, given=["Linz", "Ulm"])
    assert (drawn["Passau"] < 650).mean() == pytest.approx(counted, abs=0.05)


def test_negating_a_column_and_naming_it_changes_no_answer(fit, tmp_path):
    ef.fit(TABLE.assign(B=-TABLE["B"]), n_factors=1, lower_tail=["B"]).save(tmp_path / "m.json")
    mixed, expected = ef.Fit.load(tmp_path / "m.json"), fit.probability(["A", "B"], quantile=0.99)
    for quantile in (0.99, 0.01, {"A": 0.99, "B": 0.01}):
        assert mixed.probability(["A", "B"], quantile=quantile) == expected
    assert mixed.probability(levels={"A": 4, "B": -3}) == fit.probability(levels={"A": 4, "B": 3})
    assert mixed.simulate_events(5)["B"].equals(-fit.simulate_events(5)["B"])
    assert mixed.total({"A": 1, "B": -1}).level(1e-3) == fit.total({"A": 1, "B": 1}).level(1e-3)
    assert mixed.total({"B": 1}).level(1e-3) == -fit.total({"B": 1}).level(1e-3)
    with pytest.raises(ef.InputError, match='"B" has the wrong sign for its tail'):
        mixed.total()


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: fit.total({"A": 1, "B": -1}), '"B" has the wrong sign'),
        (lambda fit: fit.total({"Z": 1}), 'no variable "Z"'),
        (lambda fit: fit.total([1, 2]), "must map names"),
        (lambda fit: fit.total({"A": 0}), "All weights are 0"),
        (lambda fit: fit.total().level(0.999), "that of passing the level"),
        (lambda fit: fit.total().probability(1e6), "too rare to compute"),
        (lambda fit: ef.fit(TABLE, lower_tail=["Z"]), 'no variable "Z"'),
    ],
)
def test_bad_totals_are_named(fit, ask, message):
    with pytest.raises(ef.InputError, match=message):
        ask(fit)
