"""Split a block into groups, where parts of it call for different shapes."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform
from scipy.special import logsumexp, softmax

from extfactor.copula.families import LOG_PRIOR, SHAPES
from extfactor.copula.likelihood import Probe
from extfactor.copula.pairs import Pairs

_CONFLICT = 3  # log odds by which separate shapes must beat a common one: the usual "strong"
_LOOSE = 0.35  # of a typical closest link, under which clusters may differ in shape; by judgement


@dataclass(frozen=True, eq=False)
class Group:
    """Variables of one shape, with each shape's log likelihood."""

    variables: np.ndarray
    probe: Probe
    scores: np.ndarray

    @property
    def weights(self) -> np.ndarray:
        return softmax(self.scores + LOG_PRIOR)

    @property
    def evidence(self) -> float:
        return float(logsumexp(self.scores + LOG_PRIOR))


def find_groups(pairs: Pairs, rng: np.random.Generator) -> list[Group]:
    """A block has one shape, unless loosely linked parts of it call for different ones."""
    depths, strengths, ladder, room = pairs.depths, pairs.among_anchors, pairs.ladder, pairs.room

    def judge(variables: np.ndarray) -> Group:
        probe, shapes = Probe.of(variables, rng, room), np.arange(len(SHAPES))
        return Group(variables, probe, probe.log_likelihoods(depths, strengths, ladder, shapes))

    groups = [judge(part) for part in _loose_parts(ladder.correlations(strengths, 0))]
    return groups if _conflict(groups) else [judge(np.arange(len(strengths)))]


def _conflict(groups: list[Group]) -> bool:
    if len(groups) < 2:
        return False
    together = logsumexp(sum(group.scores for group in groups) + LOG_PRIOR)
    return sum(group.evidence for group in groups) - together > _CONFLICT * (len(groups) - 1)


def _loose_parts(correlations: np.ndarray) -> list[np.ndarray]:
    """Clusters whose links outside are well below those inside. Strays join the closest."""
    correlations = correlations - np.diag(correlations.diagonal())
    tree = linkage(squareform(1 - correlations, checks=False), "average")
    labels = fcluster(tree, 1 - _LOOSE * np.median(correlations.max(axis=1)), "distance")
    cores = np.flatnonzero(np.bincount(labels) >= 3)
    if len(cores) < 2:
        return []
    closest = np.argmax([correlations[labels == core].mean(axis=0) for core in cores], axis=0)
    labels = np.where(np.isin(labels, cores), labels, cores[closest])
    return [np.flatnonzero(labels == core) for core in cores]
