import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import literal
from support.models import frechet_sample, own_loadings, true_probability
from support.shared import needs_real_data, wind_chi

import extfactor as ef


@needs_real_data
@pytest.mark.parametrize(("n_factors", "least"), [(3, 0.94), (6, 0.985)])
def test_the_wind_matrix(n_factors, least):
    fit = ef.refine(wind_chi(), n_factors)
    fitted = literal.model_chi(fit.model.loadings.to_numpy())
    assert fit.r2 == pytest.approx(literal.r_squared(wind_chi().to_numpy(), fitted))
    assert fit.r2 >= least


def test_exact_chi_is_matched_by_sparse_ordered_repeatable_loadings():
    truth = np.zeros((9, 2))
    truth[:6, 0], truth[6:, 1] = [0.9, 0.9, 0.7, 0.6, 0.5, 0.4], [0.8, 0.8, 0.3]
    chi = ef.MaxLinearModel(truth).chi()
    fit = ef.refine(chi, 2, seed=3)
    assert_allclose(fit.model.chi(), chi, atol=0.01)
    assert fit.model.directions == [set(range(6)), {6, 7, 8}]
    assert_allclose(fit.model.own + fit.model.loadings.sum(axis=1), 1)
    assert fit.model == ef.refine(chi, 2, seed=3).model


def test_chance_coincidences_are_no_factor():
    chi = np.full((6, 6), 0.05) + 0.95 * np.eye(6)
    assert ef.refine(chi, 2, n=4000, k=200).model.n_factors == 0


def test_far_out_it_beats_counting_and_htsp_where_there_are_own_factors():
    rng = np.random.default_rng(0)
    truth, n = own_loadings(rng, 10, 3), 4000
    values = frechet_sample(truth, n, rng)
    refined, htsp = ef.fit(values), ef.fit(values, "htsp", links="constant")
    assert refined.method == "refined"
    sets = [rng.choice(10, 5, replace=False).tolist() for _ in range(30)]
    largest = values == values.max(axis=0)
    for event, combine in (("any", np.any), ("all", np.all)):
        exact = np.array([true_probability(truth, members, 1 / n, event) for members in sets])
        answers = [
            [fit.probability(members, event, quantile=1 - 1 / n).probability for members in sets]
            for fit in (refined, htsp)
        ]
        answers.append([combine(largest[:, members], axis=1).mean() for members in sets])
        ours, *others = np.abs(np.array(answers) / exact - 1).mean(axis=1)
        assert ours < min(others) / 2
