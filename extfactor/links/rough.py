"""Quick draws of one version, in single precision and with a row a variable."""

from dataclasses import dataclass

import numpy as np

from extfactor.links.latent import Thresholds, given_one, split_chances
from extfactor.links.versions import Version

_NO_ONE = np.zeros(0, np.intp)


@dataclass(frozen=True, eq=False)
class Rough:
    """T and G. In draw i, variable ``chosen[i]`` passes ``limits[i]``, with ``own[i]`` as the
    chance of its own part. Later draws are free.
    """

    version: Version
    severities: np.ndarray
    noise: np.ndarray
    chosen: np.ndarray
    limits: np.ndarray
    own: np.ndarray

    @classmethod
    def draw(
        cls,
        version: Version,
        n: int,
        rng: np.random.Generator,
        chosen: np.ndarray = _NO_ONE,
        limits: np.ndarray = _NO_ONE,
    ) -> "Rough":
        """Only a version with a local part takes ``chosen``."""
        count, roots = len(version.shapes), version.roots.astype(np.float32)
        points = rng.standard_normal((count + roots.shape[1], n))
        left, own_chances = np.zeros((2, len(chosen)))
        if len(chosen):
            shared, own = split_chances(version, chosen, limits)
            uniforms = rng.uniform(1e-12, 1, (len(chosen), len(points) + 2))
            moved, reached = given_one(version, chosen, shared, uniforms)
            by_own, luck = rng.random(len(chosen)) * limits < own, rng.random(len(chosen))
            points[:, np.flatnonzero(~by_own)] = moved[~by_own].T
            left = reached - (moved[:, count:] * version.roots[chosen]).sum(axis=1)
            left = np.where(by_own, np.nan, left / version.noise[chosen])
            own_chances = np.where(by_own, own * luck, own + (1 - own) * luck)
        if version.local:
            noise = version.local.draw(n, rng, chosen, left)
        else:
            noise = rng.standard_normal((len(roots), n), np.float32)
        noise *= version.noise[:, None].astype(np.float32)
        noise += roots @ points[count:].astype(np.float32)
        return cls(version, points[:count], noise, chosen, limits, own_chances)

    def chances(self, rng: np.random.Generator) -> np.ndarray:
        """Of a more extreme value, each good to 1%."""
        drawn, own = np.empty_like(self.noise), self._own_chances(rng)
        for severity, (shape, members) in zip(self.severities, self._members(), strict=True):
            chances = shape.rough_chance_of(shape.rough_value(severity, self.noise[members]))
            if shape.own:
                chances = with_own(chances, own[members], float(shape.own), 1 - 1e-7)
            drawn[members] = chances
        cells = self.chosen, np.arange(len(self.chosen))
        drawn[cells] = np.minimum(drawn[cells], self.limits * (1 - 1e-6))
        return drawn

    def marks(self, thresholds: Thresholds, rng: np.random.Generator) -> np.ndarray:
        marks, own = np.empty(self.noise.shape, dtype=bool), self._own_chances(rng)
        for severity, (shape, members) in zip(self.severities, self._members(), strict=True):
            levels, noise = thresholds.values[members, None].astype(np.float32), self.noise[members]
            if np.ptp(levels):
                marks[members] = shape.rough_value(severity, noise) > levels
            else:
                marks[members] = noise > shape.noise_needed(severity, levels[0]).astype(np.float32)
        if own.size:
            marks |= own < thresholds.own[:, None].astype(np.float32)
        marks[self.chosen, np.arange(len(self.chosen))] = True
        return marks

    def _members(self) -> list:
        shapes = self.version.shapes
        return self.version.members() if shapes[1:] else [(shapes[0], slice(None))]

    def _own_chances(self, rng: np.random.Generator) -> np.ndarray:
        if not any(shape.own for shape in self.version.shapes):
            return np.zeros(0)
        own = rng.random(self.noise.shape, np.float32) + 2.0**-25
        own[self.chosen, np.arange(len(self.chosen))] = self.own
        return own.clip(max=1 - 1e-7)


def with_own(chances: np.ndarray, own: np.ndarray, share: float, most: float) -> np.ndarray:
    shared = np.log1p(-np.minimum(chances, most)) / (1 - share)
    return -np.expm1(np.maximum(shared, np.log1p(-own) / share))
