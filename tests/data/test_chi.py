import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import literal
from support.shared import IRISH_WIND

import extfactor as ef
from extfactor.counts import joint_counts
from extfactor.data.chi import chi_of_exceedances
from extfactor.data.exceedances import default_k, descending_ranks, find_exceedances
from extfactor.settings import TIE_RULES


def tied_table(seed, n=120, d=5):
    rng = np.random.default_rng(seed)
    return rng.integers(6, size=(n, d)) + rng.integers(5, size=(n, 1))


@pytest.mark.parametrize("seed", range(25))
def test_order_rule_matches_pandas_ranks(seed):
    rng = np.random.default_rng(seed)
    n, d = rng.integers(20, 600), rng.integers(2, 30)
    values = (rng.normal(size=(n, d)) + rng.normal(size=(n, 1))).round(rng.choice([0, 1, 12]))
    k = int(rng.integers(1, n))
    assert_array_equal(ef.tail_correlation(values, k, "order"), literal.chi(values, k))


@pytest.mark.parametrize("seed", range(10))
def test_average_rule_shares_the_places_left(seed):
    values, k = tied_table(seed), 17
    threshold = np.sort(values, axis=0)[-k]
    above, tied = values > threshold, values == threshold
    weights = above + tied * (k - above.sum(axis=0)) / tied.sum(axis=0)
    expected = weights.T @ weights / k
    np.fill_diagonal(expected, 1)
    assert_allclose(ef.tail_correlation(values, k), expected, atol=1e-12)


def test_average_is_the_mean_of_random_and_ignores_row_order():
    values = tied_table(0)
    draws = [ef.tail_correlation(values, 17, "random", seed).to_numpy() for seed in range(400)]
    assert_allclose(np.mean(draws, axis=0), ef.tail_correlation(values, 17), atol=0.012)
    assert_array_equal(draws[3], ef.tail_correlation(values, 17, "random", 3))
    assert_array_equal(ef.tail_correlation(values[::-1], 17), ef.tail_correlation(values, 17))


def test_only_ranks_matter_and_names_carry_through():
    table = pd.DataFrame(tied_table(1), columns=["00788", "Köln", "c", "d", "e"])
    chi = ef.tail_correlation(table)
    assert chi.equals(ef.tail_correlation(np.exp(table)))
    assert chi.index.tolist() == chi.columns.tolist() == table.columns.tolist()


@pytest.mark.parametrize("k", [10, 30])
def test_a_tenth_passes_a_threshold_of_a_tenth(k):
    first = np.arange(100)
    chi = ef.tail_correlation(np.c_[first, np.roll(first, k // 10 - k)], k)
    assert chi.iloc[0, 1] == 0.1
    assert ef.htsp(chi, 0.1).model.n_factors == 2


@pytest.mark.parametrize("n", [40, 4000, 20_000])
def test_ranks_for_the_baselines_match_pandas(n):
    table = pd.DataFrame(tied_table(0, n)).astype(float)
    table[1] = np.random.default_rng(0).random(n)
    by_rule = {rule: descending_ranks(table.to_numpy(), rule, 0) for rule in TIE_RULES}
    assert_array_equal(by_rule["average"], table.rank(ascending=False))
    assert_array_equal(by_rule["order"], n + 1 - table.rank(method="first"))
    assert_array_equal(np.sort(by_rule["random"], axis=0), np.sort(by_rule["order"], axis=0))
    assert (by_rule["random"] >= table.rank(method="min", ascending=False)).all(axis=None)


def test_default_k_is_the_papers():
    assert [default_k(8327, 6), default_k(9447, 22), default_k(393, 22)] == [284, 316, 34]


def test_one_pass_for_several_k():
    values = tied_table(2, n=900).astype(float)
    for found in find_exceedances(values, [9, 45, 70], "order"):
        assert_array_equal(chi_of_exceedances(found), literal.chi(values, found.k))


@pytest.mark.parametrize("shape", [(3, 50), (300, 900), (1100, 500), (400, 9000)])
@pytest.mark.parametrize("share", [0, 0.002, 0.04, 0.6])
def test_joint_counts_are_a_matrix_product(shape, share):
    rng = np.random.default_rng(0)
    marks = rng.random(shape) < share * rng.choice([0.2, 1], (shape[0], 1))
    marks[1] = marks[0]
    others = rng.random((shape[0] + 70, shape[1])) < 0.9
    assert_array_equal(joint_counts(marks), marks.astype(float) @ marks.T)
    assert_array_equal(joint_counts(marks, others), marks.astype(float) @ others.T)


@pytest.mark.parametrize("k", [1, 2, 3, 127, 128, 255, 256, 257])
def test_counts_carry_over_every_binary_digit(k):
    rng = np.random.default_rng(k)
    values = rng.random((4000, 250))[:, rng.integers(250, size=500)]
    assert_array_equal(ef.tail_correlation(values, k), literal.chi(values, k))


@pytest.mark.parametrize(("offset", "scale"), [(1e9, 1), (0, 1e300), (0, 1e-300), (1, 1e-6)])
def test_values_that_single_precision_cannot_tell_apart(offset, scale):
    values = tied_table(3, n=700) + np.random.default_rng(0).random((700, 5))
    moved = offset + scale * values
    assert_array_equal(ef.tail_correlation(moved, 40), literal.chi(values, 40))


def test_irish_wind_counts():
    chi = ef.tail_correlation(ef.read_table(IRISH_WIND), ties="order")
    assert np.triu(chi * 243, 1).sum() == pytest.approx(7520)


def test_incomplete_rows_are_counted_or_used_by_pair():
    truth = ef.MaxLinearModel([[1, 0], [0.5, 0.5], [0, 1]])
    table = truth.sample(20_000)
    table.iloc[:15_000, 2] = np.nan
    with pytest.warns(ef.ExtfactorWarning, match='15,000 of 20,000 rows.*"2" alone'):
        dropped = ef.tail_correlation(table, 200)
    assert dropped.equals(ef.tail_correlation(table.dropna(), 200))
    pairwise = ef.tail_correlation(table, 600, incomplete="pairwise")
    assert pairwise.iloc[0, 1] == ef.tail_correlation(table[[0, 1]], 600).iloc[0, 1]
    assert_allclose(pairwise, truth.chi(), atol=0.08)


def test_heavy_ties_get_a_warning():
    table = pd.DataFrame({"fine": np.arange(300), "coarse": np.arange(300) % 3})
    with pytest.warns(ef.ExtfactorWarning, match='Heavy ties.*"coarse": up to 100 rows'):
        ef.tail_correlation(table)
