"""A block of linked variables: a mixture of a few versions, or the paper's max-linear model.

``places`` count within the block.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

import numpy as np

from extfactor.copula import sampler
from extfactor.copula.component import MOST_WITHOUT_LOCAL, Version
from extfactor.copula.counting import Counts, count_distribution
from extfactor.copula.families import SMALLEST_CHANCE
from extfactor.copula.sampled_counts import sampled_counts
from extfactor.errors import ConvergenceWarning, warn
from extfactor.maxlinear.constant import ConstantLinks
from extfactor.tail.events import COUNTED, REQUIRED, Event
from extfactor.threads import in_threads

POINTS = 2048  # of an integral: enough for the tolerances of the tests against closed forms
POINTS_IN_RESAMPLES = 512  # fewer, as resamples differ by far more than this error
_MOST_ERROR = 1 / 3  # relative, which is that of nine equal points
_DRAWS_PER_POINT, _VERY_MANY = 4, 5000  # where draws stand in for points, under so many variables


@dataclass(frozen=True, eq=False)
class ShapedBlock:
    """``persistence`` has, for each group, the probability that its links persist."""

    variables: np.ndarray
    versions: tuple[Version, ...]
    weights: np.ndarray
    persistence: np.ndarray
    points: int = POINTS

    def persistence_by_variable(self) -> np.ndarray:
        return self.persistence[self.versions[0].groups]

    def columns(self, places: np.ndarray, variables: np.ndarray) -> "ShapedBlock":
        """Those at ``places`` alone, as these ``variables``."""
        versions = tuple(version.columns(places) for version in self.versions)
        persistence = self.persistence[np.unique(self.versions[0].groups[places])]
        return replace(self, variables=variables, versions=versions, persistence=persistence)

    def as_resample(self, version: Version) -> "ShapedBlock":
        return replace(self, versions=(version,), weights=np.ones(1), points=POINTS_IN_RESAMPLES)

    def counts(self, event: Event, fewest: int) -> np.ndarray:
        """As ``count_distribution``, for an event whose rows are places."""
        distributions, errors = map(
            np.array, zip(*self._counts_by_version(event, fewest), strict=True)
        )
        mixed, error = self.weights @ distributions, np.hypot.reduce(self.weights * errors)
        # The error of a resample's integral is part of the interval.
        if self.points == POINTS and not error < _MOST_ERROR * mixed[fewest:].sum():
            warn(
                f"The integral for this event of {len(event.rows):,} variables did not converge: "
                "few of its points reach the event, so the answer may be off by a factor of 2 or "
                "more. Ask about fewer variables, or less extreme levels.",
                ConvergenceWarning,
            )
        return mixed

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        drawn = np.empty((n, len(self.variables)))
        for version, at in self._deal(n, self.weights, rng):
            drawn[at] = sampler.draw_rows(version, len(at), rng, single=False)
        return drawn

    def draw_roughly(self, n: int, rng: np.random.Generator) -> np.ndarray:
        counts = rng.multinomial(n, self.weights / self.weights.sum())
        parts = map(sampler.draw_rows, self.versions, counts, repeat(rng), repeat(True))
        return np.hstack([part.T for part in parts]).take(rng.permutation(n), axis=1).T

    def draw_given_each(
        self, places: np.ndarray, chances: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        drawn = np.empty((len(places), len(self.variables)))
        for version, at in self._deal(len(places), self.weights, rng):
            drawn[at] = sampler.draw_given_each(version, places[at], chances[at], rng)
        return drawn

    def draw_given_all(
        self, places: np.ndarray, chances: np.ndarray, n: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Versions in which all of these exceed more easily get more of the rows."""
        if len(places) == 1:
            return self.draw_given_each(places.repeat(n), chances.repeat(n), rng)
        given = Event(places, chances, np.full(len(places), REQUIRED), 0)
        joint = [counts.distribution[0] for counts in self._counts_by_version(given, 0)]
        weights = self.weights * np.add(joint, 1e-300)
        drawn = np.empty((n, len(self.variables)))
        for version, at in self._deal(n, weights / weights.sum(), rng):
            drawn[at] = sampler.draw_given_all(version, places, chances, len(at), rng)
        return drawn

    def to_document(self) -> dict[str, Any]:
        return {
            "variables": self.variables,
            "groups": self.versions[0].groups,
            "persistence": self.persistence,
            "weights": self.weights,
            "versions": [version.to_document() for version in self.versions],
        }

    def _counts_by_version(self, event: Event, fewest: int) -> list[Counts]:
        chances = event.chances.clip(SMALLEST_CHANCE, 1 - 1e-9)
        if self.versions[0].local and len(event.rows) > MOST_WITHOUT_LOCAL:
            return self._sampled_counts(replace(event, chances=chances), fewest)
        rest = event.roles, fewest, event.at_least, self.points
        return [count_distribution(item.part(event.rows), chances, *rest) for item in self.versions]

    def _sampled_counts(self, event: Event, fewest: int) -> list[Counts]:
        draws = self.points * (_DRAWS_PER_POINT if len(event.rows) < _VERY_MANY else 2)

        def counts(i: int) -> Counts:
            version, n = self.versions[i].columns(event.rows), int(draws * self.weights[i])
            return sampled_counts(version, event, fewest, n, np.random.default_rng([21, i]))

        return list(in_threads(counts, len(self.versions)))

    def _deal(
        self, n: int, weights: np.ndarray, rng: np.random.Generator
    ) -> Iterator[tuple[Version, np.ndarray]]:
        picks = rng.choice(len(self.versions), n, p=weights)
        for pick in np.unique(picks):
            yield self.versions[pick], np.flatnonzero(picks == pick)


@dataclass(frozen=True, eq=False)
class ConstantBlock(ConstantLinks):
    """The limit in which nothing fades. No shape comes near it where its loadings have zeros."""

    variables: np.ndarray
    floor: float

    @classmethod
    def of(cls, all_loadings: np.ndarray, variables: np.ndarray, floor: float) -> "ConstantBlock":
        """``floor`` is a share that the factors have in every variable, split by their weights."""
        loadings = all_loadings[variables]
        loadings = loadings[:, loadings.any(axis=0)]
        if floor:
            loadings = np.maximum(loadings, floor * loadings.sum(axis=0) / loadings.sum())
            loadings /= np.maximum(loadings.sum(axis=1, keepdims=True), 1)
        return cls(loadings, variables, floor)

    def persistence_by_variable(self) -> np.ndarray:
        return np.ones(len(self.variables))

    def columns(self, places: np.ndarray, variables: Any = None) -> "ConstantBlock":
        return ConstantBlock(self.loadings[places], variables, self.floor)

    def counts(self, event: Event, fewest: int) -> np.ndarray:
        n_counted = int((event.roles == COUNTED).sum())
        least = range(fewest, min(event.at_least, n_counted) + 1)
        tails = [self.probability(replace(event, at_least=count)) for count in least]
        distribution = np.zeros(n_counted + 1)
        distribution[fewest : least.stop] = -np.diff(np.minimum.accumulate(tails), append=0)
        return distribution

    def to_document(self) -> dict[str, Any]:
        return {"variables": self.variables, "max_linear": True, "floor": self.floor}


Block = ShapedBlock | ConstantBlock


def block_from_document(document: dict[str, Any], loadings: np.ndarray) -> Block:
    variables = np.array(document["variables"], np.intp)
    if not 0 <= variables.min() <= variables.max() < len(loadings):
        raise ValueError("its links do not match its variables")
    if document.get("max_linear"):
        floor = float(document.get("floor", 0))
        if not 0 <= floor <= 1:
            raise ValueError("the floor of its links is not a share")
        return ConstantBlock.of(loadings, variables, floor)
    groups = np.array(document["groups"], np.intp).reshape(len(variables))
    versions = tuple(Version.from_document(item, groups) for item in document["versions"])
    weights = np.array(document["weights"], dtype=np.float64).reshape(len(versions))
    if not (weights.min() >= 0 and abs(weights.sum() - 1) < 1e-3):
        raise ValueError("the weights of its links do not add up to 1")
    persistence = np.array(document["persistence"], float).reshape(groups.max() + 1)
    return ShapedBlock(variables, versions, weights, persistence)
