import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from extfactor.paper.baselines.methods import Method, named_methods
from extfactor.paper.baselines.tpdm import factorise_tpdm, tpdm
from extfactor.paper.recovery import recovery_metrics
from extfactor.paper.simulation import Scenario

TABLE = pd.DataFrame(np.random.default_rng(0).random((40, 3)), columns=list("abc"))


def found_from(result):
    return Method("mine", "", lambda table, k: result).run_on(TABLE, 5)


def test_sets_become_equal_shares():
    found = found_from([{"a", "b"}, ["b", "c"], {"a", "b"}])
    assert found.directions == [{"a", "b"}, {"b", "c"}]
    assert_allclose(found.loadings, [[1, 0], [0.5, 0.5], [0, 1]])


def test_loadings_are_matched_by_name():
    found = found_from(pd.DataFrame([[0, 1], [0.3, 0.7], [1, 0]], list("cba")))
    assert found.directions == [{"a", "b"}, {"b", "c"}]
    assert_allclose(found.loadings, [[1, 0], [0.3, 0.7], [0, 1]])


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (None, "it returned NoneType"),
        (["a", "b"], "not of sets"),
        ([{"a", "z"}], 'it names "z"'),
        (np.ones((2, 1)), "not a row a variable"),
        (np.ones((3, 2)), "must be shares"),
        (np.full((3, 2), np.nan), "must be shares"),
    ],
)
def test_a_result_that_is_no_model_is_the_methods_failure(result, message):
    assert message in found_from(result).failure


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "def fit(table, k):\n    return 1 / 0",
            "ZeroDivisionError: division by zero (a.py, line 2)",
        ),
        ("def fit(table k):", "SyntaxError"),
        ("import sys\nsys.exit('no licence')", "SystemExit: no licence"),
        ("def other(): pass", "has no attribute 'fit'"),
    ],
)
def test_a_fault_in_a_file_is_named(tmp_path, text, message):
    (tmp_path / "a.py").write_text(text)
    (method,) = named_methods({"mine": f"{tmp_path / 'a.py'}:fit"})
    assert message in method.run_on(TABLE, 5).failure


@pytest.mark.parametrize("name", ["damex", "clef", "kmeans", "tpdm"])
def test_each_built_in_method_finds_two_plain_groups(name):
    """They are never large together, as DAMEX would join them for a single such row."""
    factors = np.random.default_rng(1).standard_normal((4000, 1)) * [1, -1]
    table = pd.DataFrame(factors[:, [0, 0, 0, 1, 1]], columns=list("abcde"))
    (method,) = named_methods({name: name})
    assert set(method.run_on(table, 100).directions) == {frozenset("abc"), frozenset("de")}


def test_the_tpdm_of_a_max_linear_model_is_that_of_its_loadings():
    truth, values = Scenario("max_linear", 12, 3, 200_000).draw(0)
    assert_allclose(tpdm(pd.DataFrame(values), 1000), np.sqrt(truth) @ np.sqrt(truth).T, atol=0.06)


def test_its_factorisation_recovers_the_loadings():
    truth, values = Scenario("linear_noise", 40, 4, 8000).draw(0)
    loadings = factorise_tpdm(pd.DataFrame(values), 280).to_numpy()
    metrics = recovery_metrics(loadings, (loadings > 0).sum(axis=1) == 1, truth)
    assert metrics["factors_recovered"] == 1
    assert metrics["error"] < 0.2
