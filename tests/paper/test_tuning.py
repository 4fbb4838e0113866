import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import literal
from support.models import pure_loadings
from support.shared import IRISH_WIND, needs_real_data, paper_table, wind_chi

import extfactor as ef


@pytest.mark.parametrize(("seed", "n"), [(0, 150), (1, 400), (2, 1500)])
def test_against_the_literal_triple_loop(seed, n):
    model = ef.MaxLinearModel(pure_loadings(np.random.default_rng(seed), 6, 3))
    chi = literal.chi(model.sample(n, seed, kind="linear", noise=True), 31)
    r2, kappa, kappa_bar, loadings = literal.tune(chi, n)
    fit = ef.tune(chi, n)
    assert (fit.r2, fit.kappa, fit.kappa_bar) == pytest.approx((r2, kappa, kappa_bar))
    assert_allclose(fit.model.loadings, loadings, atol=1e-12)
    assert fit.tuning.exhaustive
    assert fit.tuning.surface["r2"].max() == pytest.approx(r2)
    assert fit.tuning.surface["kappa"].max() < 0.5


@needs_real_data
def test_the_papers_wind_result():
    with pytest.warns(ef.ExtfactorWarning, match="Poor fit"):
        fit = ef.tune(wind_chi(), 9447)
    expected = (0.1977719, 0.1977719, -1.5397403)
    assert (fit.kappa, fit.kappa_bar, fit.r2) == pytest.approx(expected, abs=1e-7)
    assert fit.anchors == ["02115", "05078", "05516"]
    assert_allclose(fit.model.loadings, paper_table("wind_loadings"), atol=1e-12)
    assert (fit.tuning.n_cliques, fit.tuning.n_partitions) == (742, 38)


def test_irish_wind():
    fit = ef.fit(ef.read_table(IRISH_WIND), "htsp", ties="order")
    assert (fit.k, fit.model.n_factors, round(fit.r2, 3)) == (243, 2, -9.418)
    assert any(text.startswith("Poor fit") for text in fit.warnings)


def test_at_large_d_the_search_says_what_it_skipped():
    truth = pure_loadings(np.random.default_rng(0), 150, 4)
    fit = ef.tune(literal.model_chi(truth), 50_000)
    assert fit.r2 == pytest.approx(1)
    assert any("only some of the maximum cliques" in note for note in fit.tuning.skipped)


def test_equal_pairs_are_tuned_by_squared_error():
    fit = ef.tune(np.eye(4), 1000)
    assert (fit.model.n_factors, fit.r2) == (4, 1)
