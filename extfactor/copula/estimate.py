"""Fit the copula of a sample, or of a resample of it.

Each independent block gets a posterior over families, as the prior times the composite likelihood.
A few posterior draws are mixed, unless the max-linear copula has the higher likelihood.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from extfactor.copula.asymptotics import chi_decay_rate
from extfactor.copula.block import Block, MaxLinearBlock, MixtureBlock
from extfactor.copula.component import MOST_WITHOUT_LOCAL
from extfactor.copula.families import FAMILIES, LOG_PRIOR
from extfactor.copula.groups import Group, find_groups
from extfactor.copula.independence import independent_blocks
from extfactor.copula.likelihood import LevelGrid
from extfactor.copula.model import BlockCopula
from extfactor.copula.neighbours import earlier_neighbours
from extfactor.copula.pairs import Pairs
from extfactor.progress import track
from extfactor.tail.columns import REPRESENTATIVES
from extfactor.tail.nested import NestedExceedances, TailOrder
from extfactor.threads import one_thread

# Set as those of likelihood.py are, unless a line says otherwise.
_POSTERIOR_DRAWS = 6  # families that stand for the posterior. With one, Irish wind loses 3%
_FAMILIES_IN_RESAMPLES, _OUT_OF_REACH = 40, 1e-10  # how many are tried, above what weight
_SHARPER = 1.5  # a resample carries part of the uncertainty already; set on the benchmark coverage
# The lead that max-linear links need for each set. Where they score worse, real tables reach 1.8
# and sums of Pareto factors 3.1. Sparse max-linear tables of 3,000 rows have 4.5 or more.
_MARGIN = 4
_VETO = 40  # the lag from which pairs cannot save them. Without it Plymouth's years lose 65%
# Shares that every factor keeps in every variable. Without them the max-linear family loses 57%.
_FLOORS, _FLOOR_PRIOR = (0.0, 0.015, 0.03, 0.06), (3, 1, 1, 1)


@dataclass(frozen=True, eq=False)
class CopulaEstimate:
    """The fitted links, with what it takes to fit their mixture blocks again to a resample."""

    fitted: BlockCopula
    _pairs: list[Pairs]
    _groups: list[list[Group]]

    @one_thread()
    def refit(self, rows: np.ndarray, rng: np.random.Generator) -> BlockCopula:
        """Blocks, groups and neighbours stay. Families are drawn from the posterior."""
        blocks, found = [], zip(self.fitted.mixture_blocks, self._pairs, self._groups, strict=True)
        for block, first, groups in found:
            pairs, families = replace(first, rows=rows), []
            for group in groups:
                tried = np.argsort(-group.weights, kind="stable")[:_FAMILIES_IN_RESAMPLES]
                tried = tried[group.weights[tried] > _OUT_OF_REACH]
                scores = group.likelihood.log_likelihoods(
                    pairs.exceedances, pairs.among_representatives, pairs.level_grid, tried
                )
                families.append(
                    int(rng.choice(tried, p=softmax(_SHARPER * scores + LOG_PRIOR[tried])))
                )
            blocks.append(block.as_resample(pairs.component(block.components[0].groups, families)))
        return self.fitted.with_mixtures(blocks)


@one_thread()
def estimate_copula(
    order: TailOrder, max_linear: np.ndarray | None = None, lenient: bool = False
) -> CopulaEstimate:
    """A block keeps its part of the ``max_linear`` loadings where these beat every family.

    They were fitted to these very rows, so unless ``lenient`` they must win by a margin.
    """
    level_grid, rng = LevelGrid(order.exceedance_probs), np.random.default_rng(7)
    blocks: list[Block] = []
    all_pairs, all_groups, ordered = [], [], order.columns(order.by_content)
    neighbours = earlier_neighbours(ordered) if len(order.rows) > REPRESENTATIVES else None
    for members in independent_blocks(ordered, neighbours):
        if len(members) < 2:
            continue
        variables, own = order.by_content[members], ordered.columns(members)
        near = neighbours if len(members) == len(order.rows) else None
        if near is None and len(members) > MOST_WITHOUT_LOCAL:
            near = earlier_neighbours(own)
        pairs = Pairs(own, level_grid, near)
        part, log_rates = pairs.exceedances, pairs.among_representatives
        groups = find_groups(pairs, rng)
        if max_linear is not None:
            constant, score = _max_linear_block(max_linear, variables, groups, part)
            if _beats_families(
                constant, score, groups, part, log_rates, level_grid, 0 if lenient else _MARGIN
            ):
                blocks.append(constant)
                continue
        blocks.append(_block(variables, groups, pairs))
        # The copy lacks the log rates, which take memory.
        all_pairs.append(replace(pairs))
        all_groups.append(groups)
    return CopulaEstimate(
        BlockCopula(len(order.rows), order.n, tuple(blocks)), all_pairs, all_groups
    )


def _max_linear_block(
    max_linear: np.ndarray,
    variables: np.ndarray,
    groups: list[Group],
    exceedances: NestedExceedances,
) -> tuple[MaxLinearBlock, float]:
    """The block at the posterior median of its floor, and its log likelihood.

    The refined fit rounds faint loadings to 0, and one false 0 makes a large set's joint extreme
    all but impossible. The likelihood's sets stay within groups, so they say nothing of a floor
    across them.
    """
    floors = _FLOORS if len(groups) == 1 else _FLOORS[:1]
    blocks = [MaxLinearBlock.of(max_linear, variables, floor) for floor in floors]
    scores = np.array(
        [
            sum(
                group.likelihood.max_linear_likelihood(exceedances, block.loadings)
                for group in groups
            )
            for block in blocks
        ]
    )
    weights = softmax(scores + np.log(_FLOOR_PRIOR[: len(floors)]))
    median = int(np.searchsorted(np.cumsum(weights), 0.5))
    return blocks[median], float(scores[median])


def _beats_families(
    constant: MaxLinearBlock,
    score: float,
    groups: list[Group],
    exceedances: NestedExceedances,
    log_rates: np.ndarray,
    level_grid: LevelGrid,
    margin: float,
) -> bool:
    """Between groups max-linear loadings alone can link strongly, so there they need no margin."""
    gain = score - sum(group.log_marginal_likelihood for group in groups)
    if len(groups) > 1:
        return bool(gain > 0)
    likelihood, family = groups[0].likelihood, int(groups[0].weights.argmax())
    if not -_VETO < gain / likelihood.worth <= margin:
        return bool(gain > 0)
    return likelihood.pairs_need(constant.loadings, exceedances, log_rates, level_grid, family)


def _block(variables: np.ndarray, groups: list[Group], pairs: Pairs) -> MixtureBlock:
    """Stratified posterior draws: evenly spaced in the order in which chi decays."""
    picks, persistence, log_rates, level_grid = (
        [],
        [],
        pairs.among_representatives,
        pairs.level_grid,
    )
    for group in groups:
        within = log_rates[np.ix_(group.variables, group.variables)]
        typical = np.quantile(within[np.triu_indices(len(within), 1)], 0.75)
        rates = np.array(
            [chi_decay_rate(s, level_grid.correlations(typical, s)) for s in range(len(FAMILIES))]
        )
        order = np.argsort(rates, kind="stable")
        places = (np.arange(_POSTERIOR_DRAWS) + 0.5) / _POSTERIOR_DRAWS
        picks.append(order[np.searchsorted(np.cumsum(group.weights[order]), places)])
        persistence.append(group.weights[rates < 0.4].sum())
    choices, counts = np.unique(np.array(picks).T, axis=0, return_counts=True)
    labels = pairs.labels([group.variables for group in groups])
    components = tuple(
        pairs.component(labels, families) for families in track(choices, "Linking", True)
    )
    return MixtureBlock(variables, components, counts / _POSTERIOR_DRAWS, np.round(persistence, 3))
