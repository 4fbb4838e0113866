from itertools import combinations

import numpy as np
import pytest
from support import literal

import extfactor as ef
from extfactor.paper.clique import cliques_of_size, conflict_sets, maximum_clique


def random_chi(rng, d):
    upper = np.triu(rng.random((d, d)), 1)
    return upper + upper.T + np.eye(d)


@pytest.mark.parametrize("seed", range(10))
def test_forty_random_graphs_against_networkx(seed):
    rng = np.random.default_rng(seed)
    for _ in range(40):
        chi, kappa = random_chi(rng, rng.integers(2, 32)), rng.uniform(0.03, 0.9)
        expected, conflicts = literal.maximum_cliques(chi, kappa), conflict_sets(chi, kappa)
        found = maximum_clique(conflicts)
        assert found.proven
        assert found.members in expected
        assert cliques_of_size(conflicts, len(found.members), 10**6, 10**8) == (expected, True)


def test_past_the_budget_the_best_clique_is_unproven_and_repeatable():
    chi = random_chi(np.random.default_rng(0), 250)
    found = maximum_clique(conflict_sets(chi, 0.9), 30_000)
    assert not found.proven
    assert len(found.members) > 30
    assert all(chi[pair] <= 0.9 for pair in combinations(found.members, 2))
    assert found == maximum_clique(conflict_sets(chi, 0.9), 30_000)


def test_htsp_flags_an_unproven_clique():
    chi = np.where(random_chi(np.random.default_rng(0), 250) > 0.9, 0.3, 0) + 0.7 * np.eye(250)
    with pytest.warns(ef.ExtfactorWarning, match="unproven"):
        fit = ef.htsp(chi, 0.1)
    assert "proven=False" in repr(fit)


def test_a_clique_deeper_than_the_recursion_limit():
    assert cliques_of_size(conflict_sets(np.eye(1200), 0.1), 1200, 5, 10**7) == (
        [tuple(range(1200))],
        True,
    )
