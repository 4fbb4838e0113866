import os
import subprocess
import sys

import numpy as np
import pytest
from support.models import rivers
from support.shared import PROJECT

import extfactor as ef
from extfactor.paper.simulation import MODELS, Scenario

pytestmark = pytest.mark.calibration


@pytest.mark.parametrize("model", [name for name in MODELS if name != "two_stage"])
@pytest.mark.parametrize("n_factors", [5, 20])
def test_pure_variable_data_get_htsp_with_the_true_k(model, n_factors):
    fit = ef.fit(Scenario(model, 100, n_factors, 10_000).draw(0)[1])
    assert (fit.method, fit.model.n_factors) == ("htsp", n_factors)
    assert "assumption holds" in fit.reason
    assert not fit.warnings
    assert fit.factors.table["recurs"].min() > 0.7


@pytest.mark.parametrize("shape", [(200, 5), (1000, 40), (10_000, 12), (5000, 100)])
def test_independent_columns_show_no_dependence(shape):
    fit = ef.fit(np.random.default_rng(0).normal(size=shape))
    assert np.array_equal(fit.model.chi(), np.eye(shape[1]))
    assert "chance" in fit.reason


def test_loose_links_among_many_variables_are_found_in_few_rows():
    table = ef.MaxLinearModel(np.full((90, 1), 0.08)).sample(150)
    chi = ef.fit(table, n_factors=1).model.chi().to_numpy()
    assert chi[np.triu_indices(90, 1)].mean() > 0.01


def test_a_given_number_of_factors_means_the_refined_fit():
    fit = ef.fit(rivers(), n_factors=2)
    assert (fit.method, fit.model.n_factors, fit.tuned) == ("refined", 2, False)
    with pytest.raises(ef.InputError, match="HTSP finds the number of factors itself"):
        ef.fit(rivers(), "htsp", n_factors=2)


def test_too_few_factors_get_a_warning():
    with pytest.warns(ef.ExtfactorWarning, match="Poor fit.*Try more factors"):
        ef.fit(rivers(), n_factors=1)


def test_the_number_of_threads_changes_nothing(tmp_path):
    script = (
        "import sys, numpy as np, extfactor as ef\n"
        "loadings = np.random.default_rng(0).dirichlet([1] * 4, 30)[:, :3]\n"
        "ef.fit(ef.MaxLinearModel(loadings).sample(3000), n_factors=3).save(sys.argv[1])"
    )
    for threads in "14":
        settings = os.environ | {"OMP_NUM_THREADS": threads, "OPENBLAS_NUM_THREADS": threads}
        command = [sys.executable, "-c", script, tmp_path / threads]
        subprocess.run(command, env=settings, cwd=PROJECT, check=True)
    assert (tmp_path / "1").read_bytes() == (tmp_path / "4").read_bytes()
