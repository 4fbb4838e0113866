import numpy as np
import pytest
from scipy import stats
from support.series import SERIES, in_spells

from extfactor.data.piles import cap_of
from extfactor.data.preparation import prepare_sample
from extfactor.margins.bins import Bins
from extfactor.margins.estimate import fit_margins
from extfactor.margins.evidence import Evidence
from extfactor.margins.likelihood import GPD_SHAPES, Tail


def posterior_of(values):
    return fit_margins(prepare_sample(values))[0]


def chances(margins, levels):
    levels = np.broadcast_to(levels, len(margins.shape))
    return margins.survival(np.arange(len(levels)), levels)


@pytest.mark.parametrize("shape", [-0.2, 0.3])
def test_the_binned_likelihood_peaks_at_scipys_estimate(shape):
    column = stats.genpareto.rvs(shape, scale=5, size=20_000, random_state=0)
    bins = Bins.of(column, is_capped=False)
    tail = Tail.above(bins, bins.place(2000), Evidence())
    best = np.unravel_index(tail.log_likelihood.argmax(), tail.log_likelihood.shape)
    fitted = stats.genpareto.fit(column[column > tail.threshold] - tail.threshold, floc=0)
    assert GPD_SHAPES[best[0]] == pytest.approx(fitted[0], abs=0.03)
    assert tail.scales[best] == pytest.approx(fitted[2], rel=0.04)


@pytest.mark.parametrize("law", [stats.norm(), stats.t(4), stats.invweibull(1), stats.uniform()])
def test_chances_and_their_bands_against_closed_forms(law):
    found = posterior_of(law.rvs((8000, 20), random_state=1))
    for chance, tolerance in ((0.5, 0.02), (0.02, 0.1), (5e-4, 0.3)):
        answers = chances(found, law.isf(chance))
        assert np.median(answers) == pytest.approx(chance, rel=tolerance)
    low, high = (chances(found.at(np.full(20, z)), law.isf(5e-4)) for z in (-1.645, 1.645))
    assert ((low < 5e-4) & (high > 5e-4)).mean() >= 0.8
    assert np.median(low / high) > 1 / 12


def test_levels_invert_chances_and_follow_the_units():
    values = np.random.default_rng(0).gumbel(size=(3000, 2))
    margins, moved = (posterior_of(item) for item in (values, 1e6 * values - 3e7))
    for chance in (0.9, 0.1, 1e-3, 1e-8):
        levels = margins.levels_at(np.full((1, 2), chance))[0]
        assert chances(margins, levels) == pytest.approx(chance, rel=1e-6)
        assert chances(moved, 1e6 * levels - 3e7) == pytest.approx(chance, rel=1e-3)


def test_a_short_tail_gives_no_level_the_chance_0():
    margins = posterior_of(np.random.default_rng(0).beta(2, 2, (5000, 3)))
    far = np.array([chances(margins, level) for level in (1, 1.5, 100)])
    assert (far > 0).all()
    assert (np.diff(far, axis=0) < 0).all()
    assert far[1].max() < 1e-6


def test_like_variables_share_their_shape_and_unlike_ones_keep_theirs():
    shapes = np.repeat([-0.25, 0.45], 15)
    values = stats.genpareto.rvs(shapes, size=(2000, 30), random_state=0)
    shared = posterior_of(values).shape
    pairs = [posterior_of(values[:, [j, j + 15]]).shape for j in range(15)]
    assert np.abs(shared - shapes).mean() < 0.85 * np.abs(np.array(pairs) - [-0.25, 0.45]).mean()
    assert shared[15:].mean() - shared[:15].mean() > 0.5


def test_rows_that_repeat_add_no_certainty():
    rng = np.random.default_rng(0)
    values = rng.exponential(size=(3000, 8))

    def width(table):
        found = posterior_of(table)
        return np.log(chances(found.at(np.full(8, 1)), 6) / chances(found.at(np.full(8, -1)), 6))

    assert 0.9 < np.median(width(in_spells(values, rng, 10)) / width(values)) < 2


@pytest.mark.parametrize("level", [4, 6, 6 + 1 / 6, 8])
def test_rounding_hardly_changes_a_chance(level):
    values = np.random.default_rng(0).exponential(size=(8000, 6))
    exact, rounded = (posterior_of(item) for item in (values, np.round(3 * values) / 3))
    assert chances(rounded, level) == pytest.approx(chances(exact, level), rel=0.15)


@pytest.mark.parametrize("step", [1e-9, 0.2])
def test_a_cap_is_found_and_leaves_the_chances_below_it(step):
    values = np.round(np.random.default_rng(0).exponential(size=(8000, 4)) / step) * step
    margins = posterior_of(np.minimum(values, 5))
    assert margins.cap == pytest.approx(5)
    assert chances(margins, 4.8) == pytest.approx(np.exp(-4.8), rel=0.25)
    assert not chances(margins, 5.01).any()
    assert margins.levels_at(np.full((1, 4), 1e-9))[0] == pytest.approx(5)


def test_ties_from_rounding_or_from_one_long_peak_are_no_cap():
    rng = np.random.default_rng(0)
    for step in (0.01, 0.1, 0.3, 1):
        columns = np.round(rng.normal(size=(50, 5000)) / step)
        assert np.isinf([cap_of(column) for column in columns]).all()
    column = rng.normal(size=5000)
    column[100:130] = 6
    assert cap_of(column) == np.inf


def test_dry_days_stay_dry():
    rain = np.random.default_rng(0).gamma(0.7, 8, (4000, 2)) * (np.arange(4000) % 4 == 0)[:, None]
    margins = posterior_of(rain)
    assert chances(margins, 0) == pytest.approx(0.25, rel=1e-4)
    assert not margins.levels_at(np.array([[0.26, 0.9]])).any()


@pytest.mark.parametrize("n", [20, 60, 3000])
def test_any_column_that_varies_gets_a_distribution(n):
    rng = np.random.default_rng(n)
    columns = [
        np.arange(n) % 2,
        np.arange(n) == 3,
        np.arange(n) != 3,
        rng.poisson(0.5, n),
        np.arange(n),
        np.exp(8 * rng.normal(size=n)),
        1e12 + rng.normal(size=n),
        np.r_[rng.normal(size=n - 1), 1e9],
        np.r_[rng.normal(size=n - 2), 5, np.nextafter(5, 6)],
    ]
    margins = posterior_of(np.column_stack(columns).astype(float))
    levels = margins.levels_at(np.geomspace(np.ones(len(columns)), 1e-9, 30))
    assert np.isfinite(levels).all()
    assert (np.diff(levels, axis=0) >= 0).all()
    assert margins.from_document(margins.to_document(), len(columns)).cap == pytest.approx(
        margins.cap
    )


def test_one_great_spell_does_not_set_the_tail():
    series = SERIES["Recessions"].table(30, np.random.default_rng(0))
    great = series.copy()
    great.iloc[5000:5060, 0] = np.maximum(
        22 + np.arange(60) * np.log(0.8), series.iloc[5000:5060, 0]
    )
    usual, moved = (posterior_of(item).shape[0] for item in (series, great))
    assert usual < moved < usual + 0.25
