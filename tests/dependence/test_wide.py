"""The parts of a wide block, each against a closed form or the plain way over all pairs."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm
from support.fields import storms

from extfactor.data.events import BARRED, COUNTED, REQUIRED, Event
from extfactor.data.nested import order_tails
from extfactor.data.preparation import prepare_sample
from extfactor.dependence.block import MixtureBlock
from extfactor.dependence.component import Component
from extfactor.dependence.families import Family
from extfactor.dependence.independence import independent_blocks
from extfactor.dependence.likelihood import LevelGrid
from extfactor.dependence.local import Local
from extfactor.dependence.model import BlockCopula
from extfactor.dependence.neighbours import earlier_neighbours, neighbour_counts
from extfactor.settings import Settings

D = 150


def chain(correlation):
    """Each variable follows the one before it."""
    return Local.matching(np.arange(D)[:, None] - 1, np.full((D, 1), correlation))


def links_of(shape, local):
    component = Component((shape,), np.zeros(D, np.intp), np.full((D, 1), 0.6), local)
    return BlockCopula(D, 1000, (MixtureBlock(np.arange(D), (component,), np.ones(1), np.ones(1)),))


def test_a_chain_has_the_correlations_of_an_autoregression():
    matrix = chain(0.8).matrix.toarray()
    assert_allclose(matrix @ matrix.T, 0.8 ** abs(np.arange(D) - np.arange(D)[:, None]), atol=2e-3)


def test_a_field_is_rebuilt_from_its_neighbours_alone():
    places = np.random.default_rng(0).random((400, 2))
    truth = np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 0.1)
    earlier = np.where(np.tri(400, k=-1), truth, -1)
    neighbours = np.where(np.sort(earlier)[:, -10:] < 0, -1, np.argsort(earlier)[:, -10:])
    matrix = Local.matching(neighbours, np.take_along_axis(truth, neighbours, 1)).matrix.toarray()
    assert np.abs(matrix @ matrix.T - truth)[truth > 0.3].mean() < 0.02


@pytest.mark.parametrize(
    "shape", [Family(), Family(0.15, own=0.1), Family(0, 1, 0.5, -0.5)], ids=str
)
@pytest.mark.parametrize(
    ("at_least", "exceedance_prob", "fixed"),
    [(1, 1e-6, []), (15, 0.01, []), (75, 1e-4, []), (15, 0.01, [REQUIRED, BARRED])],
)
def test_draws_count_as_the_integral_does_where_neighbours_share_nothing(
    shape, at_least, exceedance_prob, fixed
):
    roles = np.array(fixed + [COUNTED] * (D - len(fixed)))
    event = Event(np.arange(D), exceedance_prob * np.linspace(0.5, 1.5, D), roles, at_least)
    exact = links_of(shape, None).probability(event)
    assert links_of(shape, chain(0.0)).probability(event) == pytest.approx(exact, rel=0.15)


def test_all_of_many_has_its_closed_form_within_a_factor_of_two():
    common = np.linspace(0, 12, 4001)
    given = norm.sf((norm.isf(0.01) - 0.6 * common) / 0.8) ** D
    exact = np.trapezoid(given * norm.pdf(common), common)
    event = Event(np.arange(D), np.full(D, 0.01), np.full(D, COUNTED), D)
    assert 0.5 < links_of(Family(), chain(0.0)).probability(event) / exact < 2


def test_draws_and_answers_agree_on_the_local_part():
    links, rng = links_of(Family(0.1), chain(0.9)), np.random.default_rng(1)
    marks = links.draw(40_000, rng) <= 0.02
    assert marks.mean() == pytest.approx(0.02, rel=0.05)
    whole = Event(np.arange(D), np.full(D, 0.02), np.full(D, COUNTED), 15)
    assert links.probability(whole) == pytest.approx((marks.sum(axis=1) >= 15).mean(), rel=0.1)
    pair = links.probability(whole.select(np.arange(70, 72), 2))
    assert pair == pytest.approx((marks[:, 1:] & marks[:, :-1]).mean(), rel=0.07)
    given = links.draw_given_each(np.full(5000, 70), np.full(5000, 0.02), rng) <= 0.02
    assert given[:, 70].all()
    assert given[:, 71].mean() == pytest.approx(pair / 0.02, abs=0.03)
    both = links.draw_given_all(np.array([69, 71]), np.full(2, 0.02), 3000, rng) <= 0.02
    between = marks[:, 1:-1][marks[:, :-2] & marks[:, 2:]].mean()
    assert both[:, 70].mean() == pytest.approx(between, abs=0.03)


def test_counts_with_neighbours_are_those_of_all_pairs_in_a_resample_with_gaps():
    rng = np.random.default_rng(2)
    values = storms(1500, (5, 8), rng).reshape(1500, -1)
    values[rng.random(values.shape) < 0.1] = np.nan
    order = order_tails(prepare_sample(values, Settings(incomplete="pairwise")))
    neighbours, rows = earlier_neighbours(order), rng.integers(1500, size=1500)
    assert (neighbours < np.arange(40)[:, None]).all()
    weights, exceedances = LevelGrid(order.exceedance_probs).weights, order.exceedances(rows)
    counts, shared = neighbour_counts(order, neighbours, weights, rows)
    plain = sum(weight * exceedances.pair_counts(level) for level, weight in enumerate(weights))
    assert_allclose(counts, np.take_along_axis(plain, neighbours, 1))
    assert_allclose(shared, np.take_along_axis(exceedances.pair_rows(), neighbours, 1))


def test_blocks_reach_past_the_anchors():
    rng = np.random.default_rng(3)
    loose = rng.standard_normal((2000, 1)) * 0.4 + rng.standard_normal((2000, 300))
    twins = rng.standard_normal((2000, 1)) + 0.2 * rng.standard_normal((2000, 2))
    field = storms(2000, (16, 20), rng, swell=0).reshape(2000, -1)
    values = np.hstack([loose[:, :200], field, loose[:, 200:], twins, rng.random((2000, 5))])
    order = order_tails(prepare_sample(values))
    order = replace(order, by_content=np.arange(values.shape[1]))
    sizes = sorted(map(len, independent_blocks(order, earlier_neighbours(order))))
    assert sizes == [1, 1, 1, 1, 1, 2, 300, 320]
