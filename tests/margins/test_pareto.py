import numpy as np
import pytest
from scipy.stats import genpareto

from extfactor.margins.pareto import MarginRefit, fit_margins
from extfactor.settings import Settings
from extfactor.tail.sample import prepare_sample


def test_pareto_tails_are_scipys_maximum_likelihood():
    values = genpareto.rvs([0.3, -0.2], scale=5, size=(5000, 2), random_state=0)
    sample = prepare_sample(values, Settings(k=400))
    for j, column in enumerate(np.sort(values, axis=0).T):
        shape, _, scale = genpareto.fit(column[-400:] - column[-401], floc=0)
        for margins in (fit_margins(sample), MarginRefit(sample)(np.arange(sample.n))):
            assert margins.shape[j] == pytest.approx(shape, abs=0.01)
            assert margins.scale[j] == pytest.approx(scale, rel=0.01)
