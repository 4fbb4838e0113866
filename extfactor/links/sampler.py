"""Random rows of one version, as each value's chance of being passed."""

from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from extfactor.errors import InputError
from extfactor.links.counting import log_chance
from extfactor.links.latent import Thresholds, given_one, split_chances
from extfactor.links.points import cover
from extfactor.links.rough import Rough, with_own
from extfactor.links.versions import Version
from extfactor.tail.events import REQUIRED

_POINTS_PER_ROW = 8  # to resample from, so that few rows share a point
_MOST_POINTS, _MOST_GIVEN = 200_000, 2000  # these bound the memory


def draw_rows(version: Version, n: int, rng: np.random.Generator) -> np.ndarray:
    if version.local:
        return draw_roughly(version, n, rng).T
    severities = rng.standard_normal((n, len(version.shapes)))
    return _chances(version, severities, _free_noise(version, n, rng), rng)


def draw_roughly(version: Version, n: int, rng: np.random.Generator) -> np.ndarray:
    """As ``draw_rows``, in single precision and with a row a variable."""
    return Rough.draw(version, n, rng).chances(rng)


def draw_given_each(
    version: Version, chosen: np.ndarray, chances: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Exact: row i is given that variable ``chosen[i]`` passes ``chances[i]``."""
    n, count = len(chosen), len(version.shapes)
    if version.local:
        return Rough.draw(version, n, rng, chosen, chances).chances(rng).T
    shared, own = split_chances(version, chosen, chances)
    by_own = rng.random(n) * chances < own
    uniforms = rng.uniform(1e-12, 1, (n, count + version.roots.shape[1] + 2))
    points, reached = given_one(version, chosen, shared, uniforms)
    points[by_own] = rng.standard_normal((int(by_own.sum()), points.shape[1]))
    noise = points[:, count:] @ version.roots.T
    noise += version.noise * rng.standard_normal(noise.shape)
    noise[~by_own, chosen[~by_own]] = reached[~by_own]
    own_chances = rng.random(noise.shape)
    cells = np.arange(n), chosen
    own_chances[cells] = np.where(by_own, 0, own) + own_chances[cells] * np.where(
        by_own, own, 1 - own
    )
    rows = _chances(version, points[:, :count], noise, rng, own_chances)
    rows[cells] = np.minimum(rows[cells], chances)
    return rows


def draw_given_all(
    version: Version, given: np.ndarray, chances: np.ndarray, n: int, rng: np.random.Generator
) -> np.ndarray:
    """Resample weighted points for the given variables; the others follow by regression."""
    if len(given) > _MOST_GIVEN:
        raise InputError(f"At most {_MOST_GIVEN:,} linked variables can be given. Name fewer.")
    part = version.part(given)
    thresholds = Thresholds(part, chances)
    target = partial(log_chance, thresholds, np.full(len(given), REQUIRED), 0)
    found = cover(thresholds, [target], int(np.clip(_POINTS_PER_ROW * n, 4000, _MOST_POINTS)) & ~7)
    picks = rng.choice(len(found.points), n, p=softmax(found.log_weights + target(found.scores)))
    points, scores, count = found.points[picks], found.scores.T[picks], len(part.shapes)

    by_own = rng.random(scores.shape) * found.exceeding.T[picks] < thresholds.own
    reach = np.where(by_own, 1, ndtr(scores)) * rng.uniform(1e-12, 1, scores.shape)
    reached = points[:, count:] @ part.roots.T - part.noise * ndtri(np.maximum(reach, 1e-300))
    noise = _free_noise(version, n, rng)
    across = version.correlations_of(given)
    noise += (reached - noise[:, given]) @ np.linalg.solve(across[:, given], across)

    severities = rng.standard_normal((n, len(version.shapes)))
    severities[:, np.unique(version.groups[given])] = points[:, :count]
    own_chances, own = rng.random(noise.shape), thresholds.own
    own_chances[:, given] = np.where(
        by_own, own * own_chances[:, given], own + (1 - own) * own_chances[:, given]
    )
    rows = _chances(version, severities, noise, rng, own_chances)
    rows[:, given] = np.minimum(rows[:, given], chances)
    return rows


def _free_noise(version: Version, n: int, rng: np.random.Generator) -> np.ndarray:
    if version.local:
        return Rough.draw(version, n, rng).noise.T.astype(np.float64)
    common = rng.standard_normal((n, version.roots.shape[1])) @ version.roots.T
    return common + version.noise * rng.standard_normal(common.shape)


def _chances(
    version: Version,
    severities: np.ndarray,
    noise: np.ndarray,
    rng: np.random.Generator,
    own_chances: np.ndarray | None = None,
) -> np.ndarray:
    own_chances = rng.random(noise.shape) if own_chances is None else own_chances
    rows = np.empty_like(noise)
    for g, (shape, columns) in enumerate(version.members()):
        chances = shape.chance_of(shape.value(severities[:, g, None], noise[:, columns]))
        if shape.own:
            chances = with_own(chances, own_chances[:, columns], shape.own, 1 - 1e-15)
        rows[:, columns] = chances
    return rows
