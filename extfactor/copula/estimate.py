"""Fit the links of a sample, or of a resample of it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from extfactor.copula.asymptotics import fading_rate
from extfactor.copula.block import Block, ConstantBlock, ShapedBlock
from extfactor.copula.component import MOST_WITHOUT_LOCAL
from extfactor.copula.families import LOG_PRIOR, SHAPES
from extfactor.copula.groups import Group, find_groups
from extfactor.copula.independence import independent_blocks
from extfactor.copula.likelihood import Ladder
from extfactor.copula.model import Links
from extfactor.copula.neighbours import earlier_neighbours
from extfactor.copula.pairs import Pairs
from extfactor.progress import track
from extfactor.tail.columns import ANCHORS
from extfactor.tail.nested import Depths, TailOrder
from extfactor.threads import one_thread

# Set as those of evidence.py are, unless a line says otherwise.
_VERSIONS = 6  # shapes that stand for the posterior. With one, Irish wind loses 3%
_SHAPES_IN_RESAMPLES, _OUT_OF_REACH = 40, 1e-6  # how many are tried, above what weight: by cost
_SHARPER = 1.5  # a resample carries part of the doubt already; set on the benchmark coverage
# The lead that max-linear links need for each set. Real tables on which they score worse reach 1.8.
_MARGIN = 2.5
_VETO = 40  # the lag from which pairs cannot save them. Without it Plymouth's years lose 65%
# Shares that every factor keeps in every variable. Without them the max-linear family loses 57%.
_FLOORS, _FLOOR_PRIOR = (0.0, 0.015, 0.03, 0.06), (3, 1, 1, 1)


@dataclass(frozen=True, eq=False)
class LinkEstimate:
    """The fitted links, with what it takes to fit their shaped blocks again to a resample."""

    links: Links
    _pairs: list[Pairs]
    _groups: list[list[Group]]

    @one_thread()
    def refit(self, rows: np.ndarray, rng: np.random.Generator) -> Links:
        """Blocks, groups and neighbours stay. Shapes are drawn, so intervals have their doubt."""
        blocks, found = [], zip(self.links.shaped_blocks, self._pairs, self._groups, strict=True)
        for block, first, groups in found:
            pairs, shapes = replace(first, rows=rows), []
            for group in groups:
                tried = np.argsort(-group.weights, kind="stable")[:_SHAPES_IN_RESAMPLES]
                tried = tried[group.weights[tried] > _OUT_OF_REACH]
                scores = group.probe.log_likelihoods(
                    pairs.depths, pairs.among_anchors, pairs.ladder, tried
                )
                shapes.append(
                    int(rng.choice(tried, p=softmax(_SHARPER * scores + LOG_PRIOR[tried])))
                )
            blocks.append(block.as_resample(pairs.version(block.versions[0].groups, shapes)))
        return self.links.with_shaped(blocks)


@one_thread()
def estimate_links(
    order: TailOrder, max_linear: np.ndarray | None = None, lenient: bool = False
) -> LinkEstimate:
    """A block keeps its part of the ``max_linear`` loadings where these beat every shape.

    They were fitted to these very rows, so unless ``lenient`` they must win by a margin.
    """
    ladder, rng = Ladder(order.chances), np.random.default_rng(7)
    blocks: list[Block] = []
    all_pairs, all_groups, ordered = [], [], order.columns(order.by_content)
    neighbours = earlier_neighbours(ordered) if len(order.rows) > ANCHORS else None
    for members in independent_blocks(ordered, neighbours):
        if len(members) < 2:
            continue
        variables, own = order.by_content[members], ordered.columns(members)
        near = neighbours if len(members) == len(order.rows) else None
        if near is None and len(members) > MOST_WITHOUT_LOCAL:
            near = earlier_neighbours(own)
        pairs = Pairs(own, ladder, near)
        part, strengths = pairs.depths, pairs.among_anchors
        groups = find_groups(pairs, rng)
        if max_linear is not None:
            constant, score = _constant_block(max_linear, variables, groups, part)
            if _beats_shapes(
                constant, score, groups, part, strengths, ladder, 0 if lenient else _MARGIN
            ):
                blocks.append(constant)
                continue
        blocks.append(_block(variables, groups, pairs))
        # The copy lacks the strengths, which take memory.
        all_pairs.append(replace(pairs))
        all_groups.append(groups)
    return LinkEstimate(Links(len(order.rows), order.n, tuple(blocks)), all_pairs, all_groups)


def _constant_block(
    max_linear: np.ndarray, variables: np.ndarray, groups: list[Group], depths: Depths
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
    groups: list[Group],
    depths: Depths,
    strengths: np.ndarray,
    ladder: Ladder,
    margin: float,
) -> bool:
    """Between groups max-linear loadings alone can link strongly, so there they need no margin."""
    gain = score - sum(group.evidence for group in groups)
    if len(groups) > 1:
        return bool(gain > 0)
    probe, shape = groups[0].probe, int(groups[0].weights.argmax())
    if not -_VETO < gain / probe.worth <= margin:
        return bool(gain > 0)
    return probe.pairs_need(constant.loadings, depths, strengths, ladder, shape)


def _block(variables: np.ndarray, groups: list[Group], pairs: Pairs) -> ShapedBlock:
    """A few versions stand for the posterior: evenly spaced in the order of their fading."""
    picks, persistence, strengths, ladder = [], [], pairs.among_anchors, pairs.ladder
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
    labels = pairs.labels([group.variables for group in groups])
    versions = tuple(pairs.version(labels, shapes) for shapes in track(choices, "Linking", True))
    return ShapedBlock(variables, versions, counts / _VERSIONS, np.round(persistence, 3))
