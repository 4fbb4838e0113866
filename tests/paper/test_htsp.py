import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import literal
from support.models import pure_loadings

import extfactor as ef
from extfactor.paper.projection import project_onto_simplex


@pytest.mark.parametrize("seed", range(60))
def test_exact_chi_gives_the_model_back(seed):
    rng = np.random.default_rng(seed)
    n_factors = rng.integers(1, 8)
    truth = pure_loadings(rng, n_factors + rng.integers(1, 90), n_factors)
    eta = ef.guarantee(ef.MaxLinearModel(truth), k=100).eta
    fit = ef.htsp(literal.model_chi(truth), rng.uniform(0.01, 0.99) * eta / 2)
    assert fit.model.n_factors == n_factors
    assert_allclose(fit.model.loadings, truth[:, truth[fit.anchors].argmax(axis=1)], atol=1e-12)
    assert fit.r2 == pytest.approx(1)


@pytest.mark.parametrize("seed", range(30))
def test_noisy_chi_against_the_literal_estimator(seed):
    rng = np.random.default_rng(seed)
    table = ef.MaxLinearModel(pure_loadings(rng, 12, 4)).sample(600, seed, noise=True)
    chi, (kappa, kappa_bar) = literal.chi(table, 47), rng.uniform(0.03, 0.49, 2)
    fits = [literal.loadings(chi, c, kappa, kappa_bar) for c in literal.maximum_cliques(chi, kappa)]
    scores = [literal.r_squared(chi, literal.model_chi(estimate)) for estimate in fits]
    fit = ef.htsp(chi, kappa, kappa_bar)
    assert fit.r2 == pytest.approx(max(scores))
    assert_allclose(fit.model.loadings, fits[np.argmax(np.round(scores, 11))], atol=1e-12)


def test_projection_examples():
    projected = project_onto_simplex(np.array([[0.2, 0.2, 0.2, 0], [1, 0.4, 0.1, 0]]))
    assert_allclose(projected, [[0.3, 0.3, 0.3, 0.1], [0.8, 0.2, 0, 0]], atol=1e-12)


def test_a_row_with_nothing_above_the_threshold_keeps_its_largest():
    fit = ef.htsp([[1, 0, 0.2], [0, 1, 0.3], [0.2, 0.3, 1]], 0.1, 0.4)
    assert fit.model.loadings.iloc[2].tolist() == [0, 1]
    assert fit.rows_below_threshold == 1


def test_of_two_anchors_that_qualify_the_closer_wins():
    fit = ef.htsp([[1, 0.3, 0.62], [0.3, 1, 0.66], [0.62, 0.66, 1]], 0.4)
    assert fit.pure == [{0}, {1, 2}]


def test_the_sharper_eta_heeds_only_the_two_largest_loadings():
    model = ef.MaxLinearModel([*np.eye(3), [0.55, 0.4, 0.05], [0.15, 0.2, 0.65]])
    assert ef.guarantee(model, 100).eta == pytest.approx(0.05)
    # The lesser of min(1 - 0.55, 1 - 0.65) and min(0.4, 0.2).
    assert ef.guarantee(model, 100, sharp=True).eta == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("r", "k", "kappa"), [(0.5, 123, 0.16671), (1, 336, 0.10099), (2, 750, 0.06762)]
)
def test_k_and_kappa_for_a_general_rate(r, k, kappa):
    # By hand, with ln(4e10) = 24.412: its square, cube and fifth roots are 4.9409, 2.9009, 1.8946.
    assert ef.adaptive_choice(10_000, 100, r) == (k, pytest.approx(kappa, rel=1e-4))


@pytest.mark.parametrize("index", [0.5, 3])
def test_rows_at_any_tail_index(index):
    model = ef.MaxLinearModel([[1, 0], [0, 1], [0.2, 0.8]])
    rows = model.sample(200_000, tail_index=index).to_numpy() ** index
    # The third passes x ** (1 / index) unless both 0.2 / U and 0.8 / V stay under x.
    assert (rows[:, 2] > 10).mean() == pytest.approx(1 - 0.98 * 0.92, rel=0.03)
    sums = model.sample(50, kind="linear", tail_index=index).to_numpy()
    assert sums[:, 2] == pytest.approx(sums[:, :2] @ np.array([0.2, 0.8]) ** (1 / index))


def test_the_guarantee_needs_a_large_k():
    model = ef.MaxLinearModel([[1, 0], [0, 1], [0.25, 0.75], [0.5, 0.5], [1, 0]])
    few = ef.guarantee(model, k=284)
    # By hand, with ln 100 = 4.6052 and ln 400 = 5.9915.
    assert few.kappa_0 == pytest.approx(19.789 / 284**0.5 + 72.352 / 852, rel=1e-4)
    assert (few.eta, few.s, few.attainable) == (0.25, 2, False)
    assert ef.guarantee(model, k=10**5).attainable
    assert not ef.guarantee(model, k=10**5, bias=0.1).attainable
