import numpy as np
import pytest

import extfactor as ef
from extfactor.data.preparation import prepare_sample
from extfactor.report.groups import find_groups, group_strength, tight_clusters
from extfactor.settings import Settings


def test_gaussian_links_fade_and_max_linear_links_do_not():
    rng = np.random.default_rng(0)
    gaussian = rng.normal(size=(20_000, 5)) + 0.8 * rng.normal(size=(20_000, 1))
    table = np.c_[gaussian, ef.MaxLinearModel([[0.5]] * 3).sample(20_000), rng.random(20_000)]
    fit = ef.fit(table, k=1500, n_factors=4)
    groups = find_groups(fit.model)
    sample = prepare_sample(table, Settings(k=1500))
    strengths = [group_strength(group, fit.model, sample) for group in groups]
    assert groups == [[5, 6, 7], [0, 1, 2, 3, 4]]
    assert strengths[0]["chi_rarer"] == pytest.approx(0.5, abs=0.06)
    assert [strength["fades"] for strength in strengths] == [False, True]


def test_tight_clusters_stand_out_from_their_group():
    model = ef.MaxLinearModel([[0.2, 0, 0]] * 3 + [[0.2, 0.5, 0]] * 2 + [[0.2, 0, 0.4]] * 3)
    assert tight_clusters(model, find_groups(model)) == [
        {"variables": [5, 6, 7], "chi": pytest.approx(0.6)},
        {"variables": [3, 4], "chi": pytest.approx(0.7)},
    ]
    for even in (ef.MaxLinearModel([[0.5]] * 4), ef.MaxLinearModel([[1]] * 2)):
        assert not tight_clusters(even, find_groups(even))
