"""What joint counts at several levels say about correlations and about the shape."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpotrf

from extfactor.copula.equicorrelated import (
    CORRELATIONS,
    equivalent_correlation,
    locate,
    log_joint_chances,
    miss_chances,
    pair_chances_across,
)
from extfactor.copula.families import SHAPES
from extfactor.maxlinear.rates import chances_of_all, miss_chance_of_pairs
from extfactor.tail.completion import low_rank_guess
from extfactor.tail.nested import Depths
from extfactor.tail.sets import random_sets

# The benchmarks real_tables and known_families set these; link_constants takes each away in turn.
_SET_SIZES = (2, 3, 5, 8)  # of probing sets: pairs alone cannot tell the shapes apart
_SETS_PER_SIZE = 250  # set by cost, as is the next
MOST_VARIABLES = 48  # in a probe: more add little about the shape
_TYPICAL_LEVEL = 1.6  # the normal score at which uneven sets are matched to even ones: about k / n
_TRUSTED_EXTREMES = 10  # a pair that shares rows with so many is half trusted; by judgement
_LEAST_ROOT = 0.004  # the least eigenvalue of a correlation matrix, which keeps it invertible
_WEIGHT_OF_COMMONEST = 0.5  # of the commonest level's counts. At 1 the mean scores are the same
_WEIGHT_OF_MISSES = 0.6  # of rows where a partner stays ordinary. At 0 Pareto factors lose 12%
_THRESHOLD_LEVEL, _DEEP_LEVEL = 2, 3  # places on the ladder: about k / n, and half of that
_CLEAR_MISS = 0.03  # in chi, from which pairs refute a shape. The paper's six nutrients need it
_RARITY_POWER = 0.4  # rarer steps weigh more by this power. At 0 exponential factors lose 22%
_WORTH = 1.25  # independent sets of each size, from a dozen variables on. 1 scores within 3%
_OWN_SHARES = np.array([shape.own for shape in SHAPES])


@dataclass(frozen=True, eq=False)
class Ladder:
    """The model's side of the comparison. A pair's strength is the log of its weighted counts."""

    chances: np.ndarray
    rarity_power: float = 0.5

    @cached_property
    def weights(self) -> np.ndarray:
        """Rarer levels count for more than their few rows would give them."""
        return (self.chances[0] / self.chances) ** self.rarity_power

    @cached_property
    def log_joint(self) -> np.ndarray:
        return log_joint_chances(self.chances)

    @cached_property
    def strengths(self) -> np.ndarray:
        """By shape and correlation."""
        return np.log(np.exp(self.log_joint[:, 2]) @ self.weights)

    def pair_strengths(self, depths: Depths, others: Depths | None = None) -> np.ndarray:
        """Among the variables of ``depths``, or with each of ``others``."""
        rows = depths.pair_rows(others)
        counts = np.zeros_like(rows)
        for level, weight in enumerate(self.weights):
            counts += weight * depths.pair_counts(level, others)
        strengths = np.log(np.maximum(counts, 0.3) / np.maximum(rows, 1))
        if depths.seen is None:
            return strengths
        trust = self.trust(rows)
        if others is None:
            return trust * strengths + (1 - trust) * low_rank_guess(strengths, trust)
        usual = np.average(strengths, axis=1, weights=trust + 1e-9, keepdims=True)
        return trust * strengths + (1 - trust) * usual

    def room(self, strengths: np.ndarray) -> float:
        """The share of extremes that the closest of these pairs does not have in common."""
        closest = np.exp(np.fmax.reduce(strengths, initial=-np.inf))
        return float(1 - min(closest / (self.chances @ self.weights), 1))

    def trust(self, rows: np.ndarray) -> np.ndarray:
        """In a pair that shares so many rows, from 0 to 1."""
        extremes = rows * self.chances[0]
        return extremes**2 / (extremes**2 + _TRUSTED_EXTREMES**2)

    def correlations(self, strengths: np.ndarray, shape: int) -> np.ndarray:
        return np.interp(strengths, self.strengths[shape], CORRELATIONS)

    def log_chances(self, strengths: np.ndarray, shapes: np.ndarray, size: int) -> np.ndarray:
        """By shape, set and level, from each shape's strength for each set."""
        below, share = map(
            np.array, zip(*map(locate, strengths, self.strengths[shapes]), strict=True)
        )
        table = self.log_joint[shapes, size].reshape(-1, len(self.chances))
        below += len(CORRELATIONS) * np.arange(len(shapes))[:, None]
        weaker, stronger = table.take(below, axis=0), table.take(below + 1, axis=0)
        return weaker + (stronger - weaker) * share[..., None]

    def correlations_across(self, strengths: np.ndarray, first: int, second: int) -> np.ndarray:
        table = pair_chances_across(SHAPES[first], SHAPES[second], self.chances)
        return np.minimum(np.interp(strengths, np.log(table @ self.weights), CORRELATIONS), 0.9)


@dataclass(frozen=True, eq=False)
class Probe:
    """Random sets of a group's variables, by whose counts its shape is judged.

    ``room`` is the share of extremes that the closest known pair does not have in common.
    """

    variables: np.ndarray
    families: list[np.ndarray]
    worth: float
    room: float

    @classmethod
    def of(cls, variables: np.ndarray, rng: np.random.Generator, room: float = 1) -> "Probe":
        chosen = np.sort(rng.permutation(variables)[:MOST_VARIABLES])
        sizes = sorted({min(size, len(chosen)) for size in _SET_SIZES})
        # Sets overlap, so d variables are worth far fewer than d independent sets. Those that
        # the probe leaves out would have told the same.
        worth = _WORTH * (min(len(chosen) / 12, 1) * len(variables) / len(chosen)) ** 0.5
        families = [random_sets(len(chosen), m, _SETS_PER_SIZE, rng) for m in sizes]
        return cls(chosen, families, worth, room)

    def log_likelihoods(
        self, depths: Depths, strengths: np.ndarray, ladder: Ladder, shapes: np.ndarray
    ) -> np.ndarray:
        """A composite likelihood for each of ``shapes``, given that it matches every pair."""
        depths = depths.columns(self.variables)
        strengths = strengths[np.ix_(self.variables, self.variables)]
        reference = nearest_correlations(ladder.correlations(strengths, 0))
        # Weak pairs can be out of a shape's reach. It is judged by what it does reach.
        matched = np.array([_valid(ladder.correlations(strengths, s)) for s in shapes])
        reached = np.array(
            [
                np.interp(matrix, CORRELATIONS, ladder.strengths[shape])
                for matrix, shape in zip((reference, *matched), (0, *shapes), strict=True)
            ]
        )
        total, deep = np.zeros(len(shapes)), _deep_level(ladder.chances)
        table, misses = miss_chances(ladder.chances[deep], ladder.chances[0]), depths.misses(deep)
        for i, shape in enumerate(shapes):
            total[i] = _miss_likelihood(*misses, np.interp(matched[i], CORRELATIONS, table[shape]))
        for sets in self.families:
            first, second = np.triu_indices(len(sets), 1)
            means = reached[:, sets[first], sets[second]].mean(axis=1)
            equal = equivalent_correlation(_weakest_first(reference, sets), _TYPICAL_LEVEL)
            unevenness = np.interp(equal, CORRELATIONS, ladder.strengths[0]) - means[0]
            log_chances = ladder.log_chances(means[1:] + unevenness, shapes, len(sets))
            total += _mean_log_likelihood(
                depths.set_counts(sets), depths.set_rows(sets), log_chances, ladder.chances
            )
        room = min(ladder.room(strengths[np.triu_indices(len(strengths), 1)]), self.room)
        return np.where(_OWN_SHARES[shapes] > 0.8 * room, -np.inf, self.worth * total)

    def max_linear_likelihood(self, depths: Depths, loadings: np.ndarray) -> float:
        """The same likelihood, for max-linear loadings."""
        depths, loadings = depths.columns(self.variables), loadings[self.variables]
        loadings, deep = loadings[:, loadings.any(axis=0)], _deep_level(depths.chances)
        missing = miss_chance_of_pairs(loadings, depths.chances[deep], depths.chances[0])
        total = _miss_likelihood(*depths.misses(deep), missing.clip(0.003, 0.997))
        for sets in self.families:
            log_chances = np.log(chances_of_all(loadings, sets, depths.chances))
            counts, rows = depths.set_counts(sets), depths.set_rows(sets)
            total += float(_mean_log_likelihood(counts, rows, log_chances, depths.chances))
        return self.worth * total

    def pairs_need(
        self,
        loadings: np.ndarray,
        depths: Depths,
        strengths: np.ndarray,
        ladder: Ladder,
        shape: int,
    ) -> bool:
        """Whether the shape clearly misses the pairs, and max-linear loadings come closer.

        So it is for sums of independent heavy tails, whose parts each pass on their extremes.
        """
        depths = depths.columns(self.variables)
        pairs = np.array(np.triu_indices(len(self.variables), 1))
        wanted = ladder.correlations(strengths[np.ix_(self.variables, self.variables)], shape)
        rare = slice(min(_THRESHOLD_LEVEL, len(ladder.chances) - 1), _THRESHOLD_LEVEL + 3)
        reached = nearest_correlations(wanted)[*pairs]
        table, rows = ladder.log_joint[shape, 2, :, rare].T, depths.set_rows(pairs)[:, None]
        ours = rows * np.exp([np.interp(reached, CORRELATIONS, row) for row in table]).T
        counts = depths.set_counts(pairs)[:, rare]
        extremes = rows[:, 0] * ladder.chances[rare][0] + 1
        noise = ours[:, 0] * (1 - ours[:, 0] / extremes)
        if np.mean(((counts - ours)[:, 0] ** 2 - noise) / extremes**2) < _CLEAR_MISS**2:
            return False
        theirs = rows * chances_of_all(loadings[self.variables], pairs, ladder.chances[rare])
        return bool((counts * np.log((theirs + 0.02) / (ours + 0.02)) - theirs + ours).sum() > 0)


def nearest_correlations(matrices: np.ndarray) -> np.ndarray:
    """Valid correlation matrices, from estimates that were made pair by pair."""
    diagonal = np.arange(matrices.shape[-1])
    matrices = matrices.copy()
    matrices[..., diagonal, diagonal] = 1
    roots, vectors = np.linalg.eigh(matrices)
    halves = vectors * np.sqrt(np.maximum(roots, _LEAST_ROOT))[..., None, :]
    halves /= np.linalg.norm(halves, axis=-1, keepdims=True)
    return halves @ halves.swapaxes(-1, -2)


def _valid(matrix: np.ndarray) -> np.ndarray:
    """As ``nearest_correlations``. Cholesky's method tells quickly that there is nothing to do."""
    np.fill_diagonal(matrix, 1)
    has_failed = dpotrf(matrix - _LEAST_ROOT * np.eye(len(matrix)))[1]
    return nearest_correlations(matrix) if has_failed else matrix


def _weakest_first(matrix: np.ndarray, sets: np.ndarray) -> np.ndarray:
    members = sets.T
    totals = matrix[members[:, :, None], members[:, None, :]].sum(axis=2)
    members = np.take_along_axis(members, np.argsort(totals, axis=1, kind="stable"), axis=1)
    return matrix[members[:, :, None], members[:, None, :]]


def _deep_level(chances: np.ndarray) -> int:
    return min(_DEEP_LEVEL, len(chances) - 1)


def _miss_likelihood(rows: np.ndarray, misses: np.ndarray, chances: np.ndarray) -> float:
    """Equal levels alone cannot tell how often a partner stays quite ordinary."""
    terms = misses * np.log(chances) + (rows - misses) * np.log1p(-chances)
    return _WEIGHT_OF_MISSES * float(terms[~np.eye(len(terms), dtype=bool)].mean())


def _mean_log_likelihood(
    counts: np.ndarray, rows: np.ndarray, log_chances: np.ndarray, chances: np.ndarray
) -> np.ndarray:
    """A Poisson count at the commonest level, of which a binomial share survives each step.

    ``log_chances`` is by set and level, and may be stacked for several shapes.
    """
    expected = rows * np.exp(log_chances[..., 0])
    first = counts[:, 0] * np.log(expected + 0.02) - expected
    log_kept = np.clip(np.diff(log_chances), -7, -0.02)
    steps = counts[:, 1:] * log_kept - np.diff(counts) * np.log1p(-np.exp(log_kept))
    by_set = _WEIGHT_OF_COMMONEST * first + steps @ (chances[0] / chances[1:]) ** _RARITY_POWER
    return by_set.mean(axis=-1)
