"""The integrals and the draws of a given model, against scipy and against each other."""

import numpy as np
import pytest
from scipy import stats

from extfactor.copula.block import ShapedBlock
from extfactor.copula.component import Version
from extfactor.copula.equicorrelated import CORRELATIONS, log_joint_chances, pair_chances_across
from extfactor.copula.families import GAUSSIAN, SHAPES, Shape
from extfactor.copula.model import Links
from extfactor.tail.events import BARRED, COUNTED, REQUIRED, Event

MATRIX = np.array(
    [[1, 0.7, 0.3, 0.5], [0.7, 1, 0.2, 0.4], [0.3, 0.2, 1, -0.1], [0.5, 0.4, -0.1, 1]]
)
BENT, WITH_OWN = Shape(0, 1.6, -1, -0.5), Shape(0.22, own=0.2)


def links_of(shapes, matrix=MATRIX, groups=None):
    groups = np.zeros(len(matrix), int) if groups is None else np.array(groups)
    version = Version.from_correlations(tuple(shapes), groups, matrix)
    return Links(
        len(matrix), 1000, (ShapedBlock(np.arange(len(matrix)), (version,), np.ones(1), []),)
    )


def event(chances, at_least=None, roles=None):
    roles = np.full(len(chances), COUNTED) if roles is None else np.array(roles)
    return Event(np.arange(len(chances)), np.array(chances), roles, at_least or len(chances))


def equal(size, correlation):
    return correlation + (1 - correlation) * np.eye(size)


@pytest.mark.parametrize("shape", SHAPES[::23])
def test_rough_draws_agree_with_probabilities(shape):
    links = links_of([shape])
    drawn = links.draw_roughly(400_000, np.random.default_rng(0))
    for chance in (0.6, 0.1, 0.005):
        assert (drawn <= chance).mean() == pytest.approx(chance, rel=0.06)
    both = (drawn[:, :2] <= 0.02).all(axis=1).mean()
    assert both == pytest.approx(links.probability(event([0.02, 0.02])), rel=0.1)


def test_gaussian_and_student_against_scipy():
    chances = [0.01, 0.05, 0.02, 0.1]
    normal = stats.multivariate_normal.cdf(stats.norm.ppf(chances), cov=MATRIX, abseps=1e-8)
    student = stats.multivariate_t(shape=MATRIX, df=4, seed=0).cdf(
        stats.t.ppf(chances, 4), maxpts=10**5
    )
    assert links_of([GAUSSIAN]).probability(event(chances)) == pytest.approx(normal, rel=0.02)
    assert links_of([Shape(0.25)]).probability(event(chances)) == pytest.approx(student, rel=0.02)


@pytest.mark.parametrize(("size", "least"), [(50, 50), (50, 25), (50, 1), (6, 3)])
def test_far_out_against_a_one_factor_integral(size, least):
    factor = np.linspace(-10, 14, 4001)
    each = stats.norm.cdf((np.sqrt(0.3) * factor + stats.norm.ppf(1e-6)) / np.sqrt(0.7))
    exact = np.trapezoid(stats.binom.sf(least - 1, size, each) * stats.norm.pdf(factor), factor)
    found = links_of([GAUSSIAN], equal(size, 0.3)).probability(event([1e-6] * size, least))
    assert found == pytest.approx(exact, rel=0.05, abs=0)


@pytest.mark.parametrize("shape", SHAPES[::17])
def test_the_tables_of_the_fit_agree_with_the_integral(shape):
    tabulated = np.exp(log_joint_chances(np.array([0.005]))[SHAPES.index(shape), 5, 20, 0])
    found = links_of([shape], equal(5, CORRELATIONS[20])).probability(event([0.005] * 5))
    assert found == pytest.approx(tabulated, rel=0.03)


def test_the_series_for_two_groups_agrees_with_the_integral():
    series = pair_chances_across(BENT, WITH_OWN, np.array([0.02]))[20, 0]
    links = links_of([BENT, WITH_OWN], equal(2, CORRELATIONS[20]), [0, 1])
    assert links.probability(event([0.02] * 2)) == pytest.approx(series, rel=0.02)


@pytest.mark.parametrize("shapes", [[BENT], [WITH_OWN], [BENT, WITH_OWN]])
def test_draws_agree_with_probabilities(shapes):
    links, rng = links_of(shapes, groups=np.arange(4) % len(shapes)), np.random.default_rng(0)
    chances, free = np.array([0.1, 0.2, 0.15, 0.1]), links.draw(200_000, rng)
    exceeds = free <= chances
    assert exceeds.mean(axis=0) == pytest.approx(chances, rel=0.03)
    for asked in (event(chances, 2), event(chances, 1, [REQUIRED, COUNTED, BARRED, COUNTED])):
        assert links.probability(asked) == pytest.approx(asked.happens(exceeds).mean(), rel=0.03)
    pair = np.array([0, 3])
    for drawn, kept in (
        (links.draw_given_all(pair, chances[pair], 10_000, rng), exceeds[:, pair].all(axis=1)),
        (links.draw_given_any(pair, chances[pair], 10_000, rng), exceeds[:, pair].any(axis=1)),
    ):
        assert (drawn <= chances / 2).mean(axis=0) == pytest.approx(
            (free[kept] <= chances / 2).mean(axis=0), abs=0.03
        )
