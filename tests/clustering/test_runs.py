import numpy as np
from numpy.testing import assert_array_equal
from support.models import rivers

import extfactor as ef
from extfactor.clustering.blocks import block_length
from extfactor.clustering.runs import decluster_runs
from extfactor.data.preparation import prepare_sample


def storms():
    """Each value lasts for six rows."""
    return rivers(6000).rolling(6).max().dropna()


def test_a_run_becomes_one_row_of_maxima():
    values = np.array([[0, 0], [9, 1], [1, 2], [2, 8], [0, 1], [1, 0], [7, 7.0]])
    merged, k, _ = decluster_runs(values, values.T > 5, gap=2)
    assert_array_equal(merged, [[0, 0], [9, 8], [0, 1], [1, 0], [7, 7]])
    assert k == 2


def test_runs_get_longer_blocks_and_without_years_a_warning():
    for table, warned in ((storms().to_numpy(), True), (storms(), False)):
        assert any("in runs" in text for text in ef.fit(table, "htsp").warnings) == warned
    assert not ef.fit(rivers(), "htsp").warnings
    assert block_length(prepare_sample(storms()).marks()) >= 10
    assert block_length(prepare_sample(rivers()).marks()) == 1
