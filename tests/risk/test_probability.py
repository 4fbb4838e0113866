import numpy as np
import pytest
from scipy.stats import binom
from support.models import RIVERS, frechet_sample, own_loadings, rivers, true_probability

import extfactor as ef

LOADINGS = own_loadings(np.random.default_rng(0), 16, 3)


def given_model(loadings):
    return ef.Fit(model=ef.MaxLinearModel(loadings), method="refined", r2=1)


@pytest.fixture(scope="module")
def fit():
    return ef.fit(rivers(8000), "htsp")


@pytest.mark.parametrize("event", ["any", "all"])
@pytest.mark.parametrize("chance", [0.05, 1e-4])
def test_against_inclusion_exclusion(event, chance):
    risk = given_model(LOADINGS).probability(range(5), event, quantile=1 - chance)
    assert risk.probability == pytest.approx(true_probability(LOADINGS, range(5), chance, event))
    assert risk.return_period == pytest.approx(1 / risk.probability)


@pytest.mark.parametrize("least", [1, 3, 6])
def test_independent_variables_are_binomial_even_far_out(least):
    risk = given_model(np.zeros((6, 0))).probability(event=least, quantile=0.9999)
    assert risk.probability == pytest.approx(binom.sf(least - 1, 6, 1e-4), rel=1e-8, abs=0)


@pytest.mark.parametrize(("size", "least"), [(6, 3), (16, 2), (16, 9)])
def test_at_least_and_given_against_counting(size, least):
    values = frechet_sample(LOADINGS[:size], 200_000, np.random.default_rng(1))
    exceeds, model = values > -1 / np.log(0.95), given_model(LOADINGS[:size])
    plain = model.probability(event=least, quantile=0.95).probability
    assert plain == pytest.approx((exceeds.sum(axis=1) >= least).mean(), rel=0.03)
    given = model.probability(event=least, quantile=0.95, given=0).probability
    assert given == pytest.approx((exceeds[exceeds[:, 0]].sum(axis=1) > least).mean(), rel=0.03)


def test_levels_in_the_datas_units(fit):
    # Linz is 500 + 100 log(Pareto), and shares 70% of its extremes with Wien.
    level = 500 + 100 * np.log(500)
    risk = fit.probability(levels={"Linz": level})
    assert risk.probability == pytest.approx(1 / 500, rel=0.35)
    assert risk.return_period_years == pytest.approx(risk.return_period / 365.25, rel=0.1)
    both = fit.probability(levels={"Linz": level, "Wien": level}).probability
    assert both == pytest.approx(0.7 / 500, rel=0.35)


def test_the_lower_tail_mirrors_the_upper(fit):
    lower = ef.fit(-rivers(8000), "htsp", lower_tail=True)
    assert lower.probability(levels={"Linz": -1100, "Ulm": -1000}) == fit.probability(
        levels={"Linz": 1100, "Ulm": 1000}
    )
    assert lower.probability(["Linz"], quantile=0.001).probability == pytest.approx(0.001)
    assert lower.simulate_events(9).to_numpy() == pytest.approx(-fit.simulate_events(9).to_numpy())


def test_simulated_events_have_the_models_rates():
    exceeds = given_model(RIVERS).simulate_events(40_000, quantile=0.999) > 0.999
    assert exceeds.any(axis=1).all()
    assert exceeds.mean().tolist() == pytest.approx([0.5] * 4, abs=0.01)
    assert exceeds[["Ulm", "Wien"]].all(axis=1).mean() == pytest.approx(0.7 / 2, abs=0.01)


def test_simulated_events_pass_a_level_in_the_datas_units(fit):
    events = fit.simulate_events(2000, levels={"Linz": 1100}, seed=2)
    assert 1100 <= events["Linz"].min() < 1101
    assert events["Linz"].mean() == pytest.approx(1200, abs=30)


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"variables": ["Linz"]}, "give a quantile or a level"),
        ({"quantile": 99}, "quantile must be a number above 0 and below 1"),
        ({"quantile": 0.99, "event": 5}, "from 1 to 4"),
        ({"quantile": 0.99, "event": "some"}, 'event must be "all"'),
        ({"levels": {"Lintz": 900}}, 'Did you mean "Linz"'),
        ({"variables": ["Linz"], "given": "Linz", "quantile": 0.99}, "besides the given"),
    ],
)
def test_bad_questions_are_named(fit, question, message):
    with pytest.raises(ef.InputError, match=message):
        fit.probability(**question)


def test_a_fit_from_chi_knows_no_units():
    with pytest.raises(ef.InputError, match="Give quantiles"):
        given_model(RIVERS).probability(levels={"Linz": 900})


def test_a_common_level_gets_a_warning(fit):
    with pytest.warns(ef.ExtfactorWarning, match="so common a level"):
        fit.probability(["Linz"], quantile=0.01)
