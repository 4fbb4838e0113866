import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.shared import DATA, PROJECT, needs_real_data

from extfactor.paper.recovery import METRICS, recovery_metrics
from extfactor.paper.simulation import Scenario, Setting, random_loadings, run_scenario
from extfactor.paper.simulation_summary import check_claims, summarise

REFERENCE = PROJECT / "results" / "reference" / "simulation" / "summary.csv"
TRUTH = np.array([[1, 0], [0, 1], [0.5, 0.5], [1, 0]])


def test_loadings_are_drawn_as_the_paper_says():
    loadings = random_loadings(4005, 5, np.random.default_rng(0))
    sizes = (loadings[5:] > 0).sum(axis=1)
    assert np.array_equal(loadings[:5], np.eye(5))
    assert sizes[0] == 4
    assert_allclose(np.bincount(sizes)[1:], 1000, rtol=0.1)
    assert_allclose(loadings.sum(axis=1), 1)
    assert loadings[loadings > 0].min() >= 0.2
    # Of two entries, the larger is uniform from 0.5 to 0.8.
    assert loadings[5:][sizes == 2].max(axis=1).mean() == pytest.approx(0.65, abs=0.01)


def test_eta_and_s_of_ones_own():
    loadings, _ = Scenario("linear", 300, 5, 100, eta=0.4, s=2).draw(0)
    assert set((loadings > 0).sum(axis=1)) == {1, 2}
    assert 0.4 <= loadings[loadings > 0].min() < 0.41


@pytest.mark.parametrize(
    ("n_factors", "n", "shares"),
    [(5, 1000, [0.98, 0.55, 0.92, 0.72]), (20, 2000, [0.90, 0.02, 0.30, 0.02])],
)
def test_k_is_recovered_as_often_as_by_the_authors_code(n_factors, n, shares):
    """Their estimator's shares of 40 replicates are the strict ones."""
    settings = [Setting("1%", 0.01, 0.1), Setting("5%", 0.05, 0.1)]
    runs = run_scenario(Scenario("linear_noise", 100, n_factors, n), 40, settings)
    ours = runs.groupby(["setting", "edges"])["factors_recovered"].mean()
    assert_allclose(ours, shares, atol=0.031)


def test_metrics_by_hand():
    estimate = np.array([[0, 1], [1, 0], [0, 1], [0.1, 0.9]])
    metrics = recovery_metrics(estimate, np.array([True, True, True, False]), TRUTH)
    assert list(metrics.values()) == pytest.approx([1, 1, 0, 1 / 5, 1 / 3, 0.5**0.5])


def test_conditional_metrics_need_the_right_k():
    metrics = recovery_metrics(np.ones((4, 1)), np.ones(4, bool), TRUTH)
    assert list(metrics.values()) == pytest.approx([0, 0, *[np.nan] * 4], nan_ok=True)


def test_a_replicate_depends_on_its_scenario_and_number_alone():
    scenario = Scenario("max_linear_noise", 30, 5, 500)
    assert run_scenario(scenario, 2).equals(run_scenario(scenario, 4)[:12])
    assert not np.array_equal(scenario.draw(0)[0], scenario.draw(1)[0])


def test_summary_counts_the_replicates_behind_each_mean():
    runs = run_scenario(Scenario("linear_noise", 30, 5, 1000), 20).query("edges == 'strict'")
    summary = summarise(runs, "reduced")
    errors = runs.query("setting == 'fixed_1pct'")["error"].dropna().to_numpy()
    (row,) = summary.query("setting == 'fixed_1pct' and metric == 'error'").itertuples()
    assert 1 < row.replicates == len(errors) < 20
    assert row.mean == pytest.approx(errors.mean())
    assert row.standard_error == pytest.approx(errors.std(ddof=1) / len(errors) ** 0.5)

    adaptive = summary["setting"] == "adaptive"
    claims = check_claims(summary.assign(mean=adaptive * 1.0, standard_error=0.1))
    assert claims[["holds", "within_noise", "fails"]].iloc[[0, 5, 6]].to_numpy().tolist() == [
        [2, 0, 0],
        [0, 0, 2],
        [0, 1, 0],
    ]


def test_the_reference_summary_is_what_the_code_computes():
    ours = summarise(run_scenario(Scenario("linear_noise", 100, 20, 1000), 100), "full")
    keys = ["edges", "model", "d", "K", "n", "setting", "metric"]
    stored = pd.read_csv(REFERENCE).merge(ours, on=keys)
    assert len(stored) == 36
    assert_allclose(stored["mean_x"], stored["mean_y"], atol=1e-6)


@needs_real_data
def test_the_reference_summary_agrees_with_an_independent_implementation():
    check = pd.read_csv(DATA / "paper" / "simulation_check.csv").rename(columns={"replicates": "m"})
    theirs = check.melt(["d", "K", "n", "m"], list(METRICS), "metric")
    both = pd.read_csv(REFERENCE).query("model == 'linear_noise' and setting == 'adaptive'")
    both = both.query("edges == 'inclusive'").merge(theirs)
    pooled = (both["mean"] * 100 + both["value"] * both["m"]) / (100 + both["m"])
    spread = np.where(
        both["metric"].str.endswith("recovered"),
        np.sqrt(pooled * (1 - pooled)),
        both["standard_error"] * 10,
    )
    # Near zero, TFNP and TFPP come from one replicate in a hundred: too few for a standard error.
    gaps = (both["mean"] - both["value"]).abs() - 5e-4 * both["metric"].isin(["tfnp", "tfpp"])
    assert len(both) == 72
    assert (gaps <= 3 * spread * np.sqrt(1 / 100 + 1 / both["m"])).all()
