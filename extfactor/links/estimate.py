"""Fit the links of a sample, or of a resample of it."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform
from scipy.special import logsumexp, softmax

from extfactor.links.block import Block, ConstantBlock, ShapedBlock
from extfactor.links.evidence import Ladder, Probe, nearest_correlations
from extfactor.links.fading import fading_rate
from extfactor.links.independence import independent_blocks
from extfactor.links.model import Links
from extfactor.links.shapes import LOG_PRIOR, SHAPES
from extfactor.links.versions import Version
from extfactor.tail.depths import Depths, TailOrder
from extfactor.threads import one_thread

# Set as those of evidence.py are, unless a line says otherwise.
_VERSIONS = 6  # shapes that stand for the posterior. With one, Irish wind loses 3%
_SHAPES_IN_RESAMPLES, _OUT_OF_REACH = 40, 1e-10  # how many are tried, above what weight: by cost
_SHARPER = 1.5  # a resample carries part of the doubt already; set on the benchmark coverage
_MARGIN = 5.2  # the lead that max-linear links need, for each set's worth. No score needs it
_CONFLICT = 3  # log odds by which separate shapes must beat a common one: the usual "strong"
_LOOSE = 0.35  # of a typical closest link, under which clusters may differ in shape; by judgement
# Shares that every factor keeps in every variable. Without them the max-linear family loses 57%.
_FLOORS, _FLOOR_PRIOR = (0.0, 0.015, 0.03, 0.06), (3, 1, 1, 1)
_ALL_SHAPES = np.arange(len(SHAPES))


@dataclass(frozen=True, eq=False)
class _Group:
    """Variables of one shape, with each shape's log likelihood."""

    variables: np.ndarray
    probe: Probe
    scores: np.ndarray

    @property
    def weights(self) -> np.ndarray:
        return softmax(self.scores + LOG_PRIOR)


@dataclass(frozen=True, eq=False)
class LinkEstimate:
    """The fitted links, with what it takes to fit their shaped blocks again to a resample."""

    links: Links
    ladder: Ladder
    _groups: list[list[_Group]]

    @one_thread()
    def refit(self, depths: Depths, rng: np.random.Generator) -> Links:
        """Blocks and groups stay. Each group's shape is drawn, so its doubt reaches intervals."""
        blocks = []
        for block, groups in zip(self.links.shaped_blocks, self._groups, strict=True):
            part = depths.columns(block.variables)
            strengths, shapes = self.ladder.pair_strengths(part), []
            for group in groups:
                tried = np.argsort(-group.weights, kind="stable")[:_SHAPES_IN_RESAMPLES]
                tried = tried[group.weights[tried] > _OUT_OF_REACH]
                scores = group.probe.log_likelihoods(part, strengths, self.ladder, tried)
                shapes.append(
                    int(rng.choice(tried, p=softmax(_SHARPER * scores + LOG_PRIOR[tried])))
                )
            blocks.append(
                block.as_resample(_version(self.ladder, strengths, groups, tuple(shapes)))
            )
        return self.links.with_shaped(blocks)


@one_thread()
def estimate_links(order: TailOrder, max_linear: np.ndarray | None = None) -> LinkEstimate:
    """A block keeps its part of the ``max_linear`` loadings where these beat every shape."""
    depths = order.depths()
    ladder, rng = Ladder(depths.chances), np.random.default_rng(7)
    blocks: list[Block] = []
    all_groups = []
    for members in independent_blocks(depths.columns(order.by_content)):
        if len(members) < 2:
            continue
        variables = order.by_content[members]
        part = depths.columns(variables)
        strengths = ladder.pair_strengths(part)
        groups = _find_groups(part, strengths, ladder, rng)
        if max_linear is not None:
            constant, score = _constant_block(max_linear, variables, groups, part)
            if _beats_shapes(constant, score, groups, part, strengths, ladder):
                blocks.append(constant)
                continue
        all_groups.append(groups)
        blocks.append(_block(variables, groups, strengths, ladder))
    return LinkEstimate(Links(len(order.rows), order.n, tuple(blocks)), ladder, all_groups)


def _constant_block(
    max_linear: np.ndarray, variables: np.ndarray, groups: list[_Group], depths: Depths
) -> tuple[ConstantBlock, float]:
    """The block at the posterior median of its floor, and its log likelihood.

    The refined fit rounds faint loadings to 0, and one false 0 makes a large set's joint extreme
    all but impossible. Probes stay within groups, so they say nothing of a floor across them.
    """
    floors = _FLOORS if len(groups) == 1 else _FLOORS[:1]
    blocks = [ConstantBlock.of(max_linear, variables, floor) for floor in floors]
    scores = np.array(
        [
            sum(group.probe.max_linear_likelihood(depths, block.loadings) for group in groups)
            for block in blocks
        ]
    )
    weights = softmax(scores + np.log(_FLOOR_PRIOR[: len(floors)]))
    median = int(np.searchsorted(np.cumsum(weights), 0.5))
    return blocks[median], float(scores[median])


def _beats_shapes(
    constant: ConstantBlock,
    score: float,
    groups: list[_Group],
    depths: Depths,
    strengths: np.ndarray,
    ladder: Ladder,
) -> bool:
    """Its many loadings were fitted to these very rows, so it must win by a margin.

    Between groups it is the only one that can link strongly, so there it need only keep up.
    """
    gain = score - sum(logsumexp(group.scores + LOG_PRIOR) for group in groups)
    if len(groups) > 1:
        return bool(gain > 0)
    probe, shape = groups[0].probe, int(groups[0].weights.argmax())
    return bool(gain > _MARGIN * probe.worth) or probe.pairs_need(
        constant.loadings, depths, strengths, ladder, shape
    )


def _find_groups(
    depths: Depths, strengths: np.ndarray, ladder: Ladder, rng: np.random.Generator
) -> list[_Group]:
    """A block has one shape, unless loosely linked parts of it call for different ones."""

    def judge(variables: np.ndarray) -> _Group:
        probe = Probe.of(variables, rng)
        return _Group(
            variables, probe, probe.log_likelihoods(depths, strengths, ladder, _ALL_SHAPES)
        )

    parts = _loose_parts(ladder.correlations(strengths, 0))
    if len(parts) > 1:
        groups = [judge(part) for part in parts]
        apart = sum(logsumexp(group.scores + LOG_PRIOR) for group in groups)
        together = logsumexp(sum(group.scores for group in groups) + LOG_PRIOR)
        if apart - together > _CONFLICT * (len(parts) - 1):
            return groups
    return [judge(np.arange(len(strengths)))]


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
) -> ShapedBlock:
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
    return ShapedBlock(variables, versions, counts / _VERSIONS, np.round(persistence, 3))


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
