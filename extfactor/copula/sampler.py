"""Random rows of one version, as each value's chance of being passed.

A row is first drawn as its latent variables, freely or given that some variables exceed, and these
are then turned into chances. Wide blocks and catalogues use single precision, in which a chance is
good to 1%. The order of the random draws fixes the answers of stored fits: keep it.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from extfactor.copula.component import Version
from extfactor.copula.counting import log_chance
from extfactor.copula.importance_sampling import cover
from extfactor.copula.latent import Thresholds, given_one, split_chances
from extfactor.errors import InputError
from extfactor.tail.events import REQUIRED

_POINTS_PER_ROW = 8  # to resample from, so that few rows share a point
_MOST_POINTS, _MOST_GIVEN = 200_000, 2000  # these bound the memory
_NO_ONE = np.zeros(0, np.intp)


@dataclass(frozen=True, eq=False)
class LatentRows:
    """A column for each draw: T of each group, and G and the own uniform of each variable.

    In single precision, ``own`` is empty unless some variable has extremes of its own.
    """

    version: Version
    severities: np.ndarray
    noise: np.ndarray
    own: np.ndarray

    @classmethod
    def with_own_draws(
        cls, version: Version, severities: np.ndarray, noise: np.ndarray, rng: np.random.Generator
    ) -> "LatentRows":
        if noise.dtype == np.float64:
            own = rng.random(noise.shape[::-1]).T
        elif any(shape.own for shape in version.shapes):
            own = np.minimum(rng.random(noise.shape, np.float32) + 2.0**-25, 1 - 1e-7)
        else:
            own = np.zeros(0)
        return cls(version, severities, noise, own)

    def chances(self) -> np.ndarray:
        """n x d."""
        chances = np.empty_like(self.noise)
        for severity, (shape, members) in zip(self.severities, self._members(), strict=True):
            shared = shape.chance_of(shape.value(severity, self.noise[members]))
            chances[members] = shape.joined(shared, self.own[members]) if shape.own else shared
        return chances.T

    def marks(self, thresholds: Thresholds) -> np.ndarray:
        """d x n: whether each variable exceeds. For single precision."""
        marks = np.empty(self.noise.shape, dtype=bool)
        for severity, (shape, members) in zip(self.severities, self._members(), strict=True):
            levels, noise = thresholds.values[members, None].astype(np.float32), self.noise[members]
            if np.ptp(levels):
                marks[members] = shape.value(severity, noise) > levels
            else:
                marks[members] = noise > shape.noise_needed(severity, levels[0]).astype(np.float32)
        if self.own.size:
            marks |= self.own < thresholds.own[:, None].astype(np.float32)
        return marks

    def _members(self) -> list:
        shapes = self.version.shapes
        return self.version.members() if shapes[1:] else [(shapes[0], slice(None))]


def draw_rows(version: Version, n: int, rng: np.random.Generator, single: bool) -> np.ndarray:
    if single or version.local:
        severities, noise = single_normals(version, n, rng)
    else:
        severities = rng.standard_normal((n, len(version.shapes))).T
        noise = _free_noise(version, n, rng).T
    return LatentRows.with_own_draws(version, severities, noise, rng).chances()


def draw_given_each(
    version: Version, chosen: np.ndarray, chances: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Exact: row i is given that variable ``chosen[i]`` passes ``chances[i]``."""
    if version.local:
        rows = local_given_each(version, len(chosen), chosen, chances, rng).chances()
        chances = chances * (1 - 1e-6)  # so that rounding cannot lift a value past it
    else:
        rows = _factors_given_each(version, chosen, chances, rng).chances()
    cells = np.arange(len(chosen)), chosen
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
    latent = LatentRows.with_own_draws(version, severities.T, noise.T, rng)
    latent.own[given] = _own_given(by_own, thresholds.own, latent.own[given].T).T
    rows = latent.chances()
    rows[:, given] = np.minimum(rows[:, given], chances)
    return rows


def single_normals(
    version: Version, n: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """T, and G in single precision, each with a column for each free draw."""
    points = rng.standard_normal((len(version.shapes) + version.roots.shape[1], n))
    return _single_normals_at(version, points, _NO_ONE, np.zeros(0), rng)


def local_given_each(
    version: Version, n: int, chosen: np.ndarray, chances: np.ndarray, rng: np.random.Generator
) -> LatentRows:
    """n draws of a version with a local part. Those after the ``chosen`` ones are free."""
    count, (shared, own) = len(version.shapes), split_chances(version, chosen, chances)
    points = rng.standard_normal((count + version.roots.shape[1], n))
    uniforms = rng.uniform(1e-12, 1, (len(chosen), len(points) + 2))
    moved, reached = given_one(version, chosen, shared, uniforms)
    by_own, own_uniforms = rng.random(len(chosen)) * chances < own, rng.random(len(chosen))
    points[:, np.flatnonzero(~by_own)] = moved[~by_own].T
    by_factors = (moved[:, count:] * version.roots[chosen]).sum(axis=1)
    local_values = np.where(by_own, np.nan, (reached - by_factors) / version.noise[chosen])
    severities, noise = _single_normals_at(version, points, chosen, local_values, rng)
    latent = LatentRows.with_own_draws(version, severities, noise, rng)
    if latent.own.size:
        fixed = np.minimum(_own_given(by_own, own, own_uniforms), 1 - 1e-7)
        latent.own[chosen, np.arange(len(chosen))] = fixed
    return latent


def _factors_given_each(
    version: Version, chosen: np.ndarray, chances: np.ndarray, rng: np.random.Generator
) -> LatentRows:
    n, count = len(chosen), len(version.shapes)
    shared, own = split_chances(version, chosen, chances)
    by_own = rng.random(n) * chances < own
    uniforms = rng.uniform(1e-12, 1, (n, count + version.roots.shape[1] + 2))
    points, reached = given_one(version, chosen, shared, uniforms)
    points[by_own] = rng.standard_normal((int(by_own.sum()), points.shape[1]))
    noise = points[:, count:] @ version.roots.T
    noise += version.noise * rng.standard_normal(noise.shape)
    noise[~by_own, chosen[~by_own]] = reached[~by_own]
    latent = LatentRows.with_own_draws(version, points[:, :count].T, noise.T, rng)
    cells = chosen, np.arange(n)
    latent.own[cells] = _own_given(by_own, own, latent.own[cells])
    return latent


def _own_given(by_own: np.ndarray, own: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
    """Uniform under ``own`` where the variable's own part exceeds, and above it elsewhere."""
    return np.where(by_own, own * uniforms, own + (1 - own) * uniforms)


def _single_normals_at(
    version: Version,
    points: np.ndarray,
    chosen: np.ndarray,
    local_values: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    count, n = len(version.shapes), points.shape[1]
    if version.local:
        noise = version.local.draw(n, rng, chosen, local_values)
    else:
        noise = rng.standard_normal((len(version.roots), n), np.float32)
    noise *= version.noise[:, None].astype(np.float32)
    noise += version.roots.astype(np.float32) @ points[count:].astype(np.float32)
    return points[:count], noise


def _free_noise(version: Version, n: int, rng: np.random.Generator) -> np.ndarray:
    """G, n x d."""
    if version.local:
        return single_normals(version, n, rng)[1].T.astype(np.float64)
    common = rng.standard_normal((n, version.roots.shape[1])) @ version.roots.T
    return common + version.noise * rng.standard_normal(common.shape)
