import numpy as np
import pandas as pd
import pytest

import extfactor as ef


@pytest.fixture(scope="module", params=[1, -1], ids=["upper", "lower"])
def capped(request):
    rng = np.random.default_rng(0)
    losses = 200 * np.exp(0.7 * (rng.normal(size=(4000, 3)) + rng.normal(size=(4000, 1))))
    table = request.param * pd.DataFrame(np.minimum(losses, 2000), columns=list("ABC"))
    return table, ef.fit(table, n_factors=1, lower_tail=request.param < 0), request.param


def test_no_total_passes_the_caps(capped):
    table, fit, sign = capped
    total = ef.bootstrap(table, fit, 10).total()
    for estimate in (total.level(1e-6), total.shortfall(1e-3), total.shortfall(1e-6)):
        assert 5000 < sign * estimate <= max(sign * np.array(estimate.interval)) <= 6000
    assert total.probability(sign * 6000).probability == 0
    assert total.probability(sign * 5900).probability > 1e-4


def test_no_simulated_value_passes_a_cap(capped):
    _, fit, sign = capped
    assert (sign * fit.simulate_events(2000, quantile=0.5 + sign * 0.49)).max().tolist() == [
        2000
    ] * 3


def test_past_a_cap_the_probability_is_0_and_says_why(capped):
    _, fit, sign = capped
    with pytest.warns(ef.ExtfactorWarning, match="cap at which its values pile up"):
        assert fit.probability(levels={"A": sign * 2001}).probability == 0
    with pytest.raises(ef.InputError, match=r"ties at -?2000"):
        fit.probability(levels={"A": sign * 2000})


def test_rounding_hardly_changes_a_joint_probability():
    rng = np.random.default_rng(0)
    values = 3 * (rng.gumbel(size=(10_000, 3)) + rng.normal(size=(10_000, 1)))
    exact, rounded = (ef.fit(item, n_factors=1) for item in (values, values.round()))
    for levels in ({0: 12, 1: 12}, {0: 16, 1: 15, 2: 14.5}):
        answer = exact.probability(levels=levels).probability
        assert rounded.probability(levels=levels).probability == pytest.approx(answer, rel=0.2)
