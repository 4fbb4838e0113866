import numpy as np
import pytest

import extfactor as ef
from extfactor.report import wording
from extfactor.report.findings import find_groups, group_strength
from extfactor.tail.sample import prepare_sample


def test_gaussian_links_fade_and_max_linear_links_do_not():
    rng = np.random.default_rng(0)
    gaussian = rng.normal(size=(20_000, 5)) + 0.8 * rng.normal(size=(20_000, 1))
    table = np.c_[gaussian, ef.MaxLinearModel([[0.5]] * 3).sample(20_000), rng.random(20_000)]
    fit = ef.fit(table, k=1500, n_factors=4)
    groups = find_groups(fit.model)
    strengths = [group_strength(group, fit, prepare_sample(table, 1500)) for group in groups]
    assert groups == [[5, 6, 7], [0, 1, 2, 3, 4]]
    assert strengths[0]["chi_rarer"] == pytest.approx(0.5, abs=0.06)
    assert wording.fading_sentence({"group_strengths": strengths}).startswith(
        "The links in group 2"
    )
    assert not wording.fading_sentence({"group_strengths": strengths[:1]})
