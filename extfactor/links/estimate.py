"""Fit the links of a sample, or of a resample of it."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform
from scipy.special import logsumexp, softmax

from extfactor.links.blocks import independent_blocks
from extfactor.links.evidence import Ladder, Probe, nearest_correlations
from extfactor.links.fading import fading_rate
from extfactor.links.model import POINTS_IN_RESAMPLES, Block, Links
from extfactor.links.shapes import LOG_PRIOR, SHAPES
from extfactor.links.versions import Version
from extfactor.tail.depths import Depths, TailOrder
from extfactor.threads import one_thread

_VERSIONS = 6
_SHAPES_IN_RESAMPLES = 40
_SHARPER = 1.5  # a resample carries part of the doubt already
_CONFLICT = 3  # log odds by which separate shapes must beat a common one
_LOOSE = 0.35  # of a typical closest link
_ALL_SHAPES = np.arange(len(SHAPES))


@dataclass(frozen=True, eq=False)
class _Group:
    """Variables of one shape. ``weights`` are the shapes' posterior probabilities."""

    variables: np.ndarray
    probe: Probe
    weights: np.ndarray


@dataclass(frozen=True, eq=False)
class LinkEstimate:
    """The fitted links, with what it takes to fit them again to a resample."""

    links: Links
    ladder: Ladder
    _groups: list[list[_Group]]

    @one_thread()
    def refit(self, depths: Depths, rng: np.random.Generator) -> Links:
        """Blocks and groups stay. Each group's shape is drawn, so its doubt reaches intervals."""
        blocks = []
        for block, groups in zip(self.links.blocks, self._groups, strict=True):
            part = depths.columns(block.variables)
            strengths, shapes = self.ladder.pair_strengths(part), []
            for group in groups:
                likely = np.argsort(-group.weights, kind="stable")[:_SHAPES_IN_RESAMPLES]
                tried = np.union1d(likely, np.flatnonzero(LOG_PRIOR.min() < LOG_PRIOR))
                scores = group.probe.log_likelihoods(part, strengths, self.ladder, tried)
                shapes.append(
                    int(rng.choice(tried, p=softmax(_SHARPER * scores + LOG_PRIOR[tried])))
                )
            version = _version(self.ladder, strengths, groups, tuple(shapes))
            blocks.append(Block(block.variables, (version,), np.ones(1), block.persistence))
        return Links(self.links.d, self.links.n, tuple(blocks), POINTS_IN_RESAMPLES)


@one_thread()
def estimate_links(order: TailOrder, rows: np.ndarray | None = None) -> LinkEstimate:
    """From all rows, or from ``rows`` alone."""
    n = order.n if rows is None else len(rows)
    depths = order.depths(rows, order.chances[: max((order.chances * n >= 3).sum(), 1)])
    ladder, rng = Ladder(depths.chances), np.random.default_rng(7)
    blocks, all_groups = [], []
    for members in independent_blocks(depths.columns(order.by_content)):
        if len(members) > 1:
            variables = order.by_content[members]
            part = depths.columns(variables)
            strengths = ladder.pair_strengths(part)
            all_groups.append(_find_groups(part, strengths, ladder, rng))
            blocks.append(_block(variables, all_groups[-1], strengths, ladder))
    return LinkEstimate(Links(len(order.rows), n, tuple(blocks)), ladder, all_groups)


def _find_groups(
    depths: Depths, strengths: np.ndarray, ladder: Ladder, rng: np.random.Generator
) -> list[_Group]:
    """A block has one shape, unless loosely linked parts of it call for different ones."""

    def judge(variables: np.ndarray) -> tuple[_Group, np.ndarray]:
        probe = Probe.of(variables, rng)
        scores = probe.log_likelihoods(depths, strengths, ladder, _ALL_SHAPES)
        return _Group(variables, probe, softmax(scores + LOG_PRIOR)), scores

    parts = _loose_parts(ladder.correlations(strengths, 0))
    if len(parts) > 1:
        groups, scores = zip(*map(judge, parts), strict=True)
        apart = sum(logsumexp(score + LOG_PRIOR) for score in scores)
        if apart - logsumexp(sum(scores) + LOG_PRIOR) > _CONFLICT * (len(parts) - 1):
            return list(groups)
    return [judge(np.arange(len(strengths)))[0]]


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


def _block(
    variables: np.ndarray, groups: list[_Group], strengths: np.ndarray, ladder: Ladder
) -> Block:
    """A few versions stand for the posterior: evenly spaced in the order of their fading."""
    picks, persistence = [], []
    for group in groups:
        within = strengths[np.ix_(group.variables, group.variables)]
        typical = np.quantile(within[np.triu_indices(len(within), 1)], 0.75)
        rates = np.array(
            [fading_rate(s, ladder.correlations(typical, s)) for s in range(len(SHAPES))]
        )
        order = np.argsort(rates, kind="stable")
        places = (np.arange(_VERSIONS) + 0.5) / _VERSIONS
        picks.append(order[np.searchsorted(np.cumsum(group.weights[order]), places)])
        persistence.append(group.weights[rates < 0.4].sum())
    choices, counts = np.unique(np.array(picks).T, axis=0, return_counts=True)
    versions = tuple(_version(ladder, strengths, groups, tuple(shapes)) for shapes in choices)
    return Block(variables, versions, counts / _VERSIONS, np.round(persistence, 3))


def _version(
    ladder: Ladder, strengths: np.ndarray, groups: list[_Group], shapes: tuple[int, ...]
) -> Version:
    correlations, labels = np.empty_like(strengths), np.empty(len(strengths), dtype=np.intp)
    for label, (group, shape) in enumerate(zip(groups, shapes, strict=True)):
        cells = np.ix_(group.variables, group.variables)
        correlations[cells] = ladder.correlations(strengths[cells], shape)
        labels[group.variables] = label
    for a, b in combinations(range(len(groups)), 2):
        cells = np.ix_(groups[a].variables, groups[b].variables)
        correlations[cells] = ladder.correlations_across(strengths[cells], shapes[a], shapes[b])
        correlations.T[cells] = correlations[cells]
    chosen = tuple(SHAPES[shape] for shape in shapes)
    return Version.from_correlations(chosen, labels, nearest_correlations(correlations))
