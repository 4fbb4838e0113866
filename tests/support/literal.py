"""The method, written as plainly as it is stated. Slow, and shares no code with extfactor."""

import math
import operator
from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd


def chi(values, k):
    """Later rows win ties."""
    top = pd.DataFrame(values).rank(method="first").to_numpy() > len(values) - k
    return top.T.astype(float) @ top / k


def graph(chi, kappa, below=operator.le):
    joined, pairs = nx.empty_graph(len(chi)), combinations(range(len(chi)), 2)
    joined.add_edges_from(pair for pair in pairs if below(chi[pair], kappa))
    return joined


def maximum_cliques(chi, kappa, below=operator.le):
    maximal = [tuple(sorted(clique)) for clique in nx.find_cliques(graph(chi, kappa, below))]
    size = max(map(len, maximal))
    return sorted(clique for clique in maximal if len(clique) == size)


def project(vector):
    ordered = sorted(vector, reverse=True)
    kept = max(m for m in range(1, len(vector) + 1) if ordered[m - 1] > (sum(ordered[:m]) - 1) / m)
    return np.maximum(np.array(vector) - (sum(ordered[:kept]) - 1) / kept, 0)


def loadings(chi, anchors, kappa, kappa_bar):
    groups = [[] for _ in anchors]
    result = np.zeros((len(chi), len(anchors)))
    for j, row in enumerate(chi):
        closest = int(np.argmax(row[list(anchors)]))
        if row[anchors[closest]] >= 1 - kappa:
            groups[closest].append(j)
            result[j, closest] = 1
    for j, row in enumerate(chi):
        if not result[j].any():
            means = np.array([row[group].mean() for group in groups])
            kept = (
                np.flatnonzero(means > kappa_bar) if means.max() > kappa_bar else [means.argmax()]
            )
            result[j, kept] = project(means[kept])
    return result


def model_chi(loadings):
    return np.minimum(loadings[:, None], loadings[None]).sum(axis=2)


def r_squared(chi, fitted, with_one_of=None):
    pairs = np.triu_indices(len(chi), 1)
    if with_one_of is not None:
        pairs = tuple(side[with_one_of[pairs[0]] | with_one_of[pairs[1]]] for side in pairs)
    total = ((chi[pairs] - chi[pairs].mean()) ** 2).sum()
    return 1 - ((chi[pairs] - fitted[pairs]) ** 2).sum() / total


def tune(chi, n, multiples=(0.25, 1.5, 100), tuned_on="all"):
    """The triple loop. Returns R², kappa, kappa_bar and the loadings."""
    rate = (math.log(4 * len(chi) * n**2) / n) ** (1 / 3)
    grid = [c * rate for c in np.linspace(*multiples) if c * rate < 0.5]
    best = (-math.inf,)
    for kappa in grid:
        for clique in maximum_cliques(chi, kappa):
            for kappa_bar in grid:
                estimate = loadings(chi, clique, kappa, kappa_bar)
                pure = chi[:, list(clique)].max(axis=1) >= 1 - kappa
                score = r_squared(chi, model_chi(estimate), pure if tuned_on == "pure" else None)
                if score > best[0] + 1e-12:
                    best = (score, kappa, kappa_bar, estimate)
    return best


def pareto_scores(values):
    return (len(values) + 1) / pd.DataFrame(values).rank(ascending=False).to_numpy()


def maximal(sets):
    return {first for first in sets if not any(first < second for second in sets)}


def damex_votes(scores, threshold, epsilon):
    rows = (row for row in scores if row.max() >= threshold)
    votes = Counter(frozenset(np.flatnonzero(row > epsilon * threshold).tolist()) for row in rows)
    return {group: count for group, count in votes.items() if len(group) > 1}


def clef(scores, threshold, kappa_min):
    marks, d = scores >= threshold, scores.shape[1]
    kept = {frozenset([j]) for j in range(d)}
    for size in range(2, d + 1):
        for group in map(frozenset, combinations(range(d), size)):
            marked = marks[:, list(group)].sum(axis=1)
            if all(group - {j} in kept for j in group) and (
                (marked == size).sum() / max((marked >= size - 1).sum(), 1) > kappa_min
            ):
                kept.add(group)
    return maximal({group for group in kept if len(group) > 1})
