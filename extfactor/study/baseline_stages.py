"""Stages: the baselines over a range of their parameters, and all methods' directions."""

from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd

from extfactor.baselines.clef import DEFAULT_BUDGET, grow_sets
from extfactor.baselines.damex import count_votes
from extfactor.baselines.kmeans import cluster_extremes
from extfactor.baselines.scores import PROTOCOLS, extreme_rows
from extfactor.baselines.sweep import LISTED, complete_sample, sweep_baselines
from extfactor.listings import in_order, set_text
from extfactor.study.folder import StudyFolder

_HEADINGS = ["method", "setting", "size", "closest_htsp_factor", "overlap", "complete", "variables"]
_LISTED_PER_METHOD = 200
Found = tuple[str, str, list[frozenset[Hashable]], bool]  # method, setting, sets, complete


def run_baselines(folder: StudyFolder) -> None:
    folder.write_table("baselines", sweep_baselines(folder.sample()))


def compare_directions(folder: StudyFolder, damex_epsilon: float, clef_kappa_min: float) -> None:
    names = folder.chi().columns
    reference = folder.estimate("htsp").model.directions
    rows, methods = [], []
    for method, setting, directions, complete in _all_methods(
        folder, damex_epsilon, clef_kappa_min
    ):
        listed = directions[:_LISTED_PER_METHOD]
        for group in listed:
            overlaps = [len(group & other) / len(group | other) for other in reference]
            closest = f"factor_{np.argmax(overlaps) + 1}"
            compared = len(group), closest, max(overlaps)
            rows.append((method, setting, *compared, complete, set_text(group, names)))
        methods.append(
            {
                "method": method,
                "setting": setting,
                "n_directions": len(directions),
                "same_as_htsp": len(set(directions) & set(reference)),
                "complete": complete,
                "directions": [in_order(group, names) for group in listed[:LISTED]],
            }
        )
    folder.write_table("directions", pd.DataFrame(rows, columns=_HEADINGS))
    with folder.recording("compare_directions") as record:
        record["methods"] = methods


def _all_methods(folder: StudyFolder, epsilon: float, kappa_min: float) -> Iterator[Found]:
    htsp, refined = folder.estimate("htsp"), folder.estimate("refined").model
    thresholds = f"kappa {htsp.kappa:.4g}, kappa_bar {htsp.kappa_bar:.4g}"
    yield "htsp", thresholds, htsp.model.directions, htsp.proven
    yield "refined", f"{refined.n_factors} factors", refined.directions, True
    sample = complete_sample(folder.sample()) if folder.has_rows() else None
    if sample is None:
        return
    n_clusters = min(htsp.model.n_factors, sample.k)
    yield "kmeans", f"{n_clusters} clusters", cluster_extremes(sample, n_clusters).directions, True
    for protocol in PROTOCOLS:
        extremes = extreme_rows(sample, protocol)
        found = count_votes(extremes, epsilon)
        yield "damex", f"{protocol}, epsilon {epsilon:g}", found.directions, True
        found = grow_sets(extremes, kappa_min, DEFAULT_BUDGET)
        yield "clef", f"{protocol}, kappa_min {kappa_min:g}", found.directions, found.complete
