import numpy as np
from numpy.testing import assert_allclose

from extfactor.data.preparation import prepare_sample
from extfactor.data.sets import SetCounter, random_sets
from extfactor.settings import Settings


def test_counted_rates_are_plain_counts():
    rng = np.random.default_rng(0)
    marks, sets = rng.random((9, 500)) < 0.4, random_sets(9, 4, 40, rng)
    any_rates, all_rates = SetCounter.of(marks).counted_rates(sets, 50)
    assert_allclose(any_rates, marks[sets].any(axis=0).sum(axis=1) / 50)
    assert_allclose(all_rates, marks[sets].all(axis=0).sum(axis=1) / 50)


def test_limiting_rates_remove_chance_coincidences():
    rng = np.random.default_rng(0)
    marks = prepare_sample(rng.random((50_000, 6)), Settings(k=10_000)).marks()
    any_rates, all_rates = SetCounter.of(marks).limiting_rates(random_sets(6, 3, 10, rng), 10_000)
    assert_allclose(any_rates, 3, atol=0.04)
    assert_allclose(all_rates, 0, atol=0.015)
