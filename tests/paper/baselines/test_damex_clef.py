import numpy as np
import pytest
from MLExtreme.unsupervised.feature_clustering import clef, damex
from support import literal
from support.models import own_loadings, pure_loadings

import extfactor as ef

N, K = 1500, 100


def tie_free_table(seed):
    model = ef.MaxLinearModel(pure_loadings(np.random.default_rng(seed), 7, 3))
    return model.sample(N, seed, kind="linear", noise=True).to_numpy()


def rows_and_threshold(values, protocol):
    """What MLExtreme is given, and its threshold."""
    if protocol == "paper":
        scores = literal.pareto_scores(values)
        values = scores[np.argsort(np.linalg.norm(scores, axis=1))[-K:]]
    share = K**-0.5 if protocol == "paper" else K / N
    return values, np.quantile(literal.pareto_scores(values).max(axis=1), 1 - share)


def as_sets(faces):
    return {frozenset(map(int, face)) for face in faces if len(face) > 1}


@pytest.mark.parametrize("protocol", ["standard", "paper"])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("parameter", [0.13, 0.37])
def test_against_mlextreme_and_the_literal_versions(protocol, seed, parameter):
    values = tie_free_table(seed)
    rows, threshold = rows_and_threshold(values, protocol)
    scores = literal.pareto_scores(rows)

    ours = ef.damex(values, parameter, protocol, k=K)
    faces, masses = damex(epsilon=parameter, min_counts=1, thresh_train=threshold).fit(rows)
    theirs = {frozenset(map(int, f)): m for f, m in zip(faces, masses, strict=True) if len(f) > 1}
    assert ours.masses == pytest.approx(theirs)
    assert set(ours.directions) == literal.maximal(
        literal.damex_votes(scores, threshold, parameter)
    )

    found = set(ef.clef(values, parameter, protocol, k=K).directions)
    assert found == as_sets(clef(kappa_min=parameter, thresh_train=threshold).fit(rows)[0])
    assert found == literal.clef(scores, threshold, parameter)


def test_min_count_drops_rare_sets():
    values = tie_free_table(0)
    _, threshold = rows_and_threshold(values, "standard")
    votes = literal.damex_votes(literal.pareto_scores(values), threshold, 0.3)
    kept = ef.damex(values, 0.3, k=K, min_count=5).masses
    assert set(kept) == {group for group, count in votes.items() if count >= 5} != set(votes)


def test_clef_ends_on_strongly_dependent_data_and_says_so():
    table = ef.MaxLinearModel(own_loadings(np.random.default_rng(0), 40, 1)).sample(3000)
    with pytest.warns(ef.ExtfactorWarning, match="used up its budget"):
        found = ef.clef(table, 0.05, budget=50_000)
    assert not found.complete
    assert found.directions


@pytest.mark.parametrize("method", [ef.damex, ef.clef])
def test_bad_settings_are_named(method):
    with pytest.raises(ef.InputError, match="above 0 and below 1"):
        method(tie_free_table(0), 1.5)
    with pytest.raises(ef.InputError, match='protocol must be one of "standard", "paper"'):
        method(tie_free_table(0), 0.3, "theirs")
