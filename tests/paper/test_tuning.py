import operator

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import literal
from support.models import pure_loadings
from support.shared import IRISH_WIND, needs_real_data, paper_table, wind_chi

import extfactor as ef

pytestmark = pytest.mark.calibration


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


@pytest.mark.parametrize("tuned_on", ["all", "pure"])
@pytest.mark.parametrize("seed", range(3))
def test_another_grid_and_score_against_the_literal_triple_loop(seed, tuned_on):
    model = ef.MaxLinearModel(pure_loadings(np.random.default_rng(seed), 9, 3))
    chi = literal.chi(model.sample(900, seed, kind="linear", noise=True), 47)
    r2, kappa, kappa_bar, loadings = literal.tune(chi, 900, (0.4, 1.3, 12), tuned_on)
    fit = ef.tune(chi, 900, kappa_grid={"low": 0.4, "high": 1.3, "points": 12}, tuned_on=tuned_on)
    assert (fit.tuning.r2, fit.kappa, fit.kappa_bar) == pytest.approx((r2, kappa, kappa_bar))
    assert fit.r2 == pytest.approx(literal.r_squared(chi, literal.model_chi(loadings)))
    assert fit.tuning.tied[0] == fit.kappa


@pytest.mark.parametrize(("edges", "below"), [("inclusive", operator.le), ("strict", operator.lt)])
def test_a_chi_that_equals_kappa_is_an_edge_in_the_text_alone(edges, below):
    for seed in range(20):
        counts = np.triu(np.random.default_rng(seed).integers(0, 4, (9, 9)), 1)
        cliques = literal.maximum_cliques(counts + counts.T, 1, below)
        fit = ef.htsp((counts + counts.T) / 10 + np.eye(9), 0.1, 0.1, edges=edges)
        assert tuple(sorted(fit.model.loadings.index.get_indexer(fit.anchors))) in cliques


def test_a_variable_at_one_minus_kappa_is_pure_in_the_text_alone():
    chi = np.array([[1, 0, 0.75], [0, 1, 0.25], [0.75, 0.25, 1]])
    last = {
        edges: ef.htsp(chi, 0.25, 0.1, edges=edges).model.loadings.iloc[2].max()
        for edges in ("inclusive", "strict")
    }
    assert last == pytest.approx({"inclusive": 1, "strict": 0.75})


@needs_real_data
@pytest.mark.parametrize("edges", ["inclusive", "strict"])
def test_the_papers_wind_result(edges):
    with pytest.warns(ef.ExtfactorWarning, match="Poor fit"):
        fit = ef.tune(wind_chi(), 9447, edges=edges)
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
